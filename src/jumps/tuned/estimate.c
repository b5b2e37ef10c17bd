/* The mean, log variances and correlations of a window's draws, in the coordinates z of the shape
 * so far. If that shape is right they are all 0, so each is shrunk towards 0 by as much as is noise
 * (after James and Stein, and Ledoit and Wolf 2004). The noise is measured as the difference
 * between two halves of the chains, which takes in their autocorrelation. So a short window in many
 * dimensions changes little, and scales of any size are no worse than scales of 1. */
#include "base/lanes.h"
#include "jumps/tuned/fit.h"
#include "targets/mode/spread.h"

static const double FEWEST_DRAWS = 4;                           /* a half */
static const double LEAST_VARIANCE = 1e-4, MOST_VARIANCE = 1e6; /* the change in one window */
static const double WIDEST = 1e100;
static const double STANDING_OUT = 12; /* a square that is this many times the noise is real */

typedef struct {
    mh_fit *fit;
    const mh_shape *shape;
    size_t slots;
    double totals[2]; /* of the halves' weights */
} estimate;

static mh_row *column(const estimate *e, size_t i) {
    return e->fit->columns + i * e->slots;
}

/* Far draws count for less, or one from a Cauchy tail would set the scale. */
static void load_draws(estimate *e, size_t component) {
    mh_fit *fit = e->fit;
    double n = (double)fit->n, far = n + 8 * sqrt(2 * n);
    for (size_t slot = 0; slot < e->slots; slot++) {
        mh_spread_whiten(e->shape, fit->sample + slot * fit->n, MH_BATCH, fit->z);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_mask belongs = MH_VEC(fit->component[slot], v) == (double)component;
            mh_vec zero = {0}, half = MH_VEC(fit->half[slot], v);
            mh_vec weight = far / mh_vec_max(MH_VEC(fit->length[slot], v), mh_vec_of(far));
            MH_VEC(fit->weight[0][slot], v) = mh_vec_select(belongs & (half == 0), weight, zero);
            MH_VEC(fit->weight[1][slot], v) = mh_vec_select(belongs & (half != 0), weight, zero);
            for (size_t i = 0; i < fit->n; i++)
                MH_VEC(column(e, i)[slot], v) = mh_vec_select(belongs, MH_VEC(fit->z[i], v), zero);
        }
    }
}

/* Each half's weighted sum of a b, or of a alone. */
static void sum_halves(const estimate *e, const mh_row *a, const mh_row *b, double sums[2]) {
    mh_row first, second;
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec x = {0}, y = {0};
        for (size_t slot = 0; slot < e->slots; slot++) {
            mh_vec term = b ? MH_VEC(a[slot], v) * MH_VEC(b[slot], v) : MH_VEC(a[slot], v);
            x = mh_vec_fma(term, MH_VEC(e->fit->weight[0][slot], v), x);
            y = mh_vec_fma(term, MH_VEC(e->fit->weight[1][slot], v), y);
        }
        MH_VEC(first, v) = x;
        MH_VEC(second, v) = y;
    }
    sums[0] = mh_row_sum(&first, MH_BATCH);
    sums[1] = mh_row_sum(&second, MH_BATCH);
}

/* The pooled mean; `halves` gets each half's. */
static double average(const estimate *e, const mh_row *a, const mh_row *b, double halves[2]) {
    sum_halves(e, a, b, halves);
    double pooled = (halves[0] + halves[1]) / (e->totals[0] + e->totals[1]);
    halves[0] /= e->totals[0];
    halves[1] /= e->totals[1];
    return pooled;
}

typedef struct {
    double noise; /* the variance of a value's error */
    double share; /* of the values' spread that is not noise */
} signal;

/* The mean of two halves has a quarter of the variance of their difference. */
static signal find_signal(const mh_fit *fit, size_t count) {
    double noise = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        noise += fit->differences[i] * fit->differences[i] / 4;
        total += fit->values[i] * fit->values[i];
    }
    return (signal){noise / (double)count, total > noise ? 1 - noise / total : 0};
}

static double shrink(signal s, double value) {
    return value == 0 ? 0 : value * fmax(s.share, 1 - STANDING_OUT * s.noise / (value * value));
}

/* Also centres the columns. */
static void move_centre(const estimate *e) {
    mh_fit *fit = e->fit;
    for (size_t i = 0; i < fit->n; i++) {
        double halves[2], mean = fit->values[i] = average(e, column(e, i), NULL, halves);
        fit->differences[i] = halves[0] - halves[1];
        for (size_t slot = 0; slot < e->slots; slot++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(column(e, i)[slot], v) -= mean;
    }
    signal s = find_signal(fit, fit->n);
    for (size_t i = 0; i < fit->n; i++)
        fit->values[i] = shrink(s, fit->values[i]);
    mh_shape_displace(e->shape, fit->values, e->shape->centre);
}

static double log_variance(double variance) {
    return log(fmin(fmax(variance, LEAST_VARIANCE), MOST_VARIANCE));
}

static void find_sds(const estimate *e) {
    mh_fit *fit = e->fit;
    for (size_t i = 0; i < fit->n; i++) {
        double halves[2], variance = average(e, column(e, i), column(e, i), halves);
        fit->values[i] = log_variance(variance);
        fit->differences[i] = log_variance(halves[0]) - log_variance(halves[1]);
        fit->sds[i] = sqrt(fmax(variance, LEAST_VARIANCE));
    }
    signal s = find_signal(fit, fit->n);
    for (size_t i = 0; i < fit->n; i++)
        fit->shrunk_sds[i] =
            fmin(exp(shrink(s, fit->values[i]) / 2), WIDEST / *mh_shape_diagonal(e->shape, i));
}

static signal find_correlations(const estimate *e) {
    mh_fit *fit = e->fit;
    size_t count = 0;
    for (size_t i = 0; i < fit->n; i++)
        for (size_t j = 0; j < i; j++, count++) {
            double halves[2], product = fit->sds[i] * fit->sds[j];
            fit->values[count] = average(e, column(e, i), column(e, j), halves) / product;
            fit->differences[count] = (halves[0] - halves[1]) / product;
        }
    return find_signal(fit, count);
}

/* Applies the shrunk sds and correlations. False if they are not positive definite. */
static bool refine(const estimate *e, signal s) {
    mh_fit *fit = e->fit;
    size_t n = fit->n, count = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            fit->matrix[i * n + j] = fit->matrix[j * n + i] =
                fit->shrunk_sds[i] * fit->shrunk_sds[j] *
                (i == j ? 1 : shrink(s, fit->values[count++]));
    return mh_shape_refine(e->shape, fit->matrix);
}

void mh_fit_estimate(mh_fit *fit, size_t component, size_t slots) {
    estimate e = {fit, &fit->shapes[component], slots, {0}};
    double members = 0;
    load_draws(&e, component);
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            members += fit->component[slot].lane[lane] == (double)component;
            e.totals[0] += fit->weight[0][slot].lane[lane];
            e.totals[1] += fit->weight[1][slot].lane[lane];
        }
    if (members < 2 * FEWEST_DRAWS || !(e.totals[0] > 0 && e.totals[1] > 0))
        return;
    move_centre(&e);
    find_sds(&e);
    if (e.shape->dense) {
        signal s = find_correlations(&e);
        s.share = fmin(s.share, 0.9999);
        if (!refine(&e, s)) /* shrinking all by one share is always positive definite */
            refine(&e, (signal){INFINITY, s.share});
        return;
    }
    for (size_t i = 0; i < fit->n; i++)
        e.shape->factor[i] *= fit->shrunk_sds[i];
    mh_shape_invert(e.shape);
}
