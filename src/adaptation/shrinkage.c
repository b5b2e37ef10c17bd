/* The mean, log variances and correlations of a window's draws, in the coordinates z of the metric
 * so far. If that metric is right they are all 0, so each is shrunk towards 0 by as much as is
 * noise (after James and Stein, and Ledoit and Wolf 2004). The noise is measured as the difference
 * between two halves of the chains, which takes in their autocorrelation. So a short window in many
 * dimensions changes little, and scales of any size are no worse than scales of 1. */
#include "adaptation/metric_adaptation.h"
#include "base/lanes.h"
#include "mcmc/metric_rows.h"

static const double FEWEST_DRAWS = 4;                           /* a half */
static const double LEAST_VARIANCE = 1e-4, MOST_VARIANCE = 1e6; /* the change in one window */
static const double WIDEST = 1e100;
static const double STANDING_OUT = 12; /* a square that is this many times the noise is real */

struct mh_shrinkage {
    mh_row *columns;              /* n x slots: the draws, in the metric's own coordinates */
    mh_row *weight[2];            /* a row a slot, for each half */
    double *values, *differences; /* estimates, and by how much the halves disagree on each */
    double *matrix, *sds, *shrunk_sds;
};

mh_shrinkage *mh_shrinkage_new(mh_arena *arena, const mh_metric_adaptation *adaptation) {
    size_t n = adaptation->n, slots = adaptation->slots;
    size_t entries = adaptation->metrics[0].dense ? n * n : n;
    mh_shrinkage scratch = {.columns = MH_NEW(arena, mh_row, slots * n),
                            .weight = {MH_NEW(arena, mh_row, slots), MH_NEW(arena, mh_row, slots)},
                            .values = MH_NEW(arena, double, entries),
                            .differences = MH_NEW(arena, double, entries),
                            .matrix = MH_NEW(arena, double, entries),
                            .sds = MH_NEW(arena, double, n),
                            .shrunk_sds = MH_NEW(arena, double, n)};
    return mh_arena_copy(arena, &scratch, 1, sizeof scratch);
}

typedef struct {
    const mh_metric_adaptation *adaptation;
    const mh_metric *metric;
    size_t slots;
    double totals[2]; /* of the halves' weights */
} estimate;

static mh_row *column(const estimate *e, size_t i) {
    return e->adaptation->shrinkage->columns + i * e->slots;
}

/* Far draws count for less, or one from a Cauchy tail would set the scale. */
static void load_draws(estimate *e, size_t component) {
    const mh_metric_adaptation *adaptation = e->adaptation;
    double n = (double)adaptation->n, far = n + 8 * sqrt(2 * n);
    for (size_t slot = 0; slot < e->slots; slot++) {
        mh_metric_whiten(e->metric, adaptation->sample + slot * adaptation->n, MH_BATCH,
                         adaptation->z);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_mask belongs = MH_VEC(adaptation->component[slot], v) == (double)component;
            mh_vec zero = {0}, half = MH_VEC(adaptation->half[slot], v);
            mh_vec weight = far / mh_vec_max(MH_VEC(adaptation->length[slot], v), mh_vec_of(far));
            MH_VEC(adaptation->shrinkage->weight[0][slot], v) =
                mh_vec_select(belongs & (half == 0), weight, zero);
            MH_VEC(adaptation->shrinkage->weight[1][slot], v) =
                mh_vec_select(belongs & (half != 0), weight, zero);
            for (size_t i = 0; i < adaptation->n; i++)
                MH_VEC(column(e, i)[slot], v) =
                    mh_vec_select(belongs, MH_VEC(adaptation->z[i], v), zero);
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
            x = mh_vec_fma(term, MH_VEC(e->adaptation->shrinkage->weight[0][slot], v), x);
            y = mh_vec_fma(term, MH_VEC(e->adaptation->shrinkage->weight[1][slot], v), y);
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
static signal find_signal(const mh_metric_adaptation *adaptation, size_t count) {
    double noise = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        noise += adaptation->shrinkage->differences[i] * adaptation->shrinkage->differences[i] / 4;
        total += adaptation->shrinkage->values[i] * adaptation->shrinkage->values[i];
    }
    return (signal){noise / (double)count, total > noise ? 1 - noise / total : 0};
}

static double shrink(signal s, double value) {
    return value == 0 ? 0 : value * fmax(s.share, 1 - STANDING_OUT * s.noise / (value * value));
}

/* Also centres the columns. */
static void move_centre(const estimate *e) {
    const mh_metric_adaptation *adaptation = e->adaptation;
    for (size_t i = 0; i < adaptation->n; i++) {
        double halves[2],
            mean = adaptation->shrinkage->values[i] = average(e, column(e, i), NULL, halves);
        adaptation->shrinkage->differences[i] = halves[0] - halves[1];
        for (size_t slot = 0; slot < e->slots; slot++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(column(e, i)[slot], v) -= mean;
    }
    signal s = find_signal(adaptation, adaptation->n);
    for (size_t i = 0; i < adaptation->n; i++)
        adaptation->shrinkage->values[i] = shrink(s, adaptation->shrinkage->values[i]);
    mh_metric_displace(e->metric, adaptation->shrinkage->values, e->metric->centre);
}

static double log_variance(double variance) {
    return log(fmin(fmax(variance, LEAST_VARIANCE), MOST_VARIANCE));
}

static void find_sds(const estimate *e) {
    const mh_metric_adaptation *adaptation = e->adaptation;
    for (size_t i = 0; i < adaptation->n; i++) {
        double halves[2], variance = average(e, column(e, i), column(e, i), halves);
        adaptation->shrinkage->values[i] = log_variance(variance);
        adaptation->shrinkage->differences[i] = log_variance(halves[0]) - log_variance(halves[1]);
        adaptation->shrinkage->sds[i] = sqrt(fmax(variance, LEAST_VARIANCE));
    }
    signal s = find_signal(adaptation, adaptation->n);
    for (size_t i = 0; i < adaptation->n; i++)
        adaptation->shrinkage->shrunk_sds[i] =
            fmin(exp(shrink(s, adaptation->shrinkage->values[i]) / 2),
                 WIDEST / *mh_metric_diagonal(e->metric, i));
}

static signal find_correlations(const estimate *e) {
    const mh_metric_adaptation *adaptation = e->adaptation;
    size_t count = 0;
    for (size_t i = 0; i < adaptation->n; i++)
        for (size_t j = 0; j < i; j++, count++) {
            double halves[2],
                product = adaptation->shrinkage->sds[i] * adaptation->shrinkage->sds[j];
            adaptation->shrinkage->values[count] =
                average(e, column(e, i), column(e, j), halves) / product;
            adaptation->shrinkage->differences[count] = (halves[0] - halves[1]) / product;
        }
    return find_signal(adaptation, count);
}

/* Applies the shrunk sds and correlations. False if they are not positive definite. */
static bool refine(const estimate *e, signal s) {
    const mh_metric_adaptation *adaptation = e->adaptation;
    size_t n = adaptation->n, count = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            adaptation->shrinkage->matrix[i * n + j] = adaptation->shrinkage->matrix[j * n + i] =
                adaptation->shrinkage->shrunk_sds[i] * adaptation->shrinkage->shrunk_sds[j] *
                (i == j ? 1 : shrink(s, adaptation->shrinkage->values[count++]));
    return mh_metric_refine(e->metric, adaptation->shrinkage->matrix);
}

void mh_shrinkage_estimate(const mh_metric_adaptation *adaptation, size_t component, size_t slots) {
    estimate e = {adaptation, &adaptation->metrics[component], slots, {0}};
    double members = 0;
    load_draws(&e, component);
    for (size_t slot = 0; slot < slots; slot++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            members += adaptation->component[slot].lane[lane] == (double)component;
            e.totals[0] += adaptation->shrinkage->weight[0][slot].lane[lane];
            e.totals[1] += adaptation->shrinkage->weight[1][slot].lane[lane];
        }
    if (members < 2 * FEWEST_DRAWS || !(e.totals[0] > 0 && e.totals[1] > 0))
        return;
    move_centre(&e);
    find_sds(&e);
    if (e.metric->dense) {
        signal s = find_correlations(&e);
        s.share = fmin(s.share, 0.9999);
        if (!refine(&e, s)) /* shrinking all by one share is always positive definite */
            refine(&e, (signal){INFINITY, s.share});
        return;
    }
    for (size_t i = 0; i < adaptation->n; i++)
        e.metric->factor[i] *= adaptation->shrinkage->shrunk_sds[i];
    mh_metric_invert(e.metric);
}
