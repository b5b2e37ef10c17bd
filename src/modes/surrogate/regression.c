/* Minimises, by L-BFGS, a loss that is least squares for small misfits and only logarithmic for
 * wild ones, plus a normal prior on the weights. The diagonal of the Gauss-Newton matrix is the
 * preconditioner. */
#include "modes/surrogate/regression.h"

#include <string.h>

#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/matrix_rows.h"
#include "modes/lbfgs.h"

enum { PASSES_A_LEG = 100 }; /* with one preconditioner */
static const double PRIOR_SD = 0.3, WILD_LOSS = 2;
static const double LEAST_CURVATURE = 0.1; /* of the level's */
static const double SMALL_GAIN = 1e-3;     /* of the squared error, in a step */

/* Below the floor, values are squeezed into a band of this depth. */
static double band_of(const mh_patch *patch) {
    return 3 + sqrt((double)patch->n);
}

/* `slope` gets the derivative by `fitted`. A fit that is too low is not squeezed, since that would
 * leave it no slope to rise by. */
MH_INLINE mh_vec misfit_of(const mh_patch *patch, mh_vec fitted, mh_vec value, mh_vec *slope) {
    double band = band_of(patch);
    mh_vec floor = mh_vec_of(patch->floor), higher = mh_vec_max(fitted, value);
    mh_vec kept = band / (band + mh_vec_max(floor - higher, mh_vec_of(0)));
    mh_vec kept_of_value = band / (band + mh_vec_max(floor - value, mh_vec_of(0)));
    mh_vec above = mh_vec_max(higher, floor) - mh_vec_max(value, floor);
    *slope = kept * kept;
    return mh_vec_select(fitted < value, *slope * (fitted - value),
                         above + band * (kept - kept_of_value));
}

/* `weight` gets the derivative over the misfit. */
MH_INLINE mh_vec loss_of(mh_vec misfit, mh_vec *weight) {
    mh_vec root = mh_vec_sqrt(1 + misfit * misfit), tame = (root - 1) * (1 / WILD_LOSS);
    *weight = 1 / (root * (1 + tame));
    return WILD_LOSS * mh_vec_log1p(tame);
}

double mh_regression_loss(double misfit) {
    mh_vec weight;
    return loss_of(mh_vec_of(misfit), &weight)[0];
}

double mh_regression_misfit(const mh_patch *patch, double fitted, double value) {
    mh_vec slope;
    return misfit_of(patch, mh_vec_of(fitted), mh_vec_of(value), &slope)[0];
}

/* Sums over the calls of the products of some rows with others: `height` of the first kind and
 * `width` of the second. The second are turned, so that their lanes are the columns. */
typedef struct {
    size_t height, width;
    mh_row *sums; /* `height` rows for each MH_BATCH columns */
} products;

typedef struct {
    const mh_patch *patch;
    const mh_observations *calls;
    const mh_interrupt *interrupt;
    size_t batches;
    mh_surface *surface;
    mh_row *places;
    mh_row *sums; /* for the weights before `inner` */
    mh_row *sharpness_sums, *turned;
    products of_residuals, of_bends, of_outer;
    double *prior_means, *scales, precision;
    double *loss;
    bool takes_squares; /* of the derivatives, for the preconditioner */
} problem;

static products new_products(mh_arena *arena, size_t height, size_t width) {
    return (products){height, width,
                      MH_NEW(arena, mh_row, height * mh_size_pieces(width, MH_BATCH))};
}

/* Turns `width` rows, each times `by`. */
static void turn(const mh_row *rows, size_t width, const mh_row *by, mh_row *turned) {
    for (size_t j = 0; j < width; j++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            turned[j / MH_BATCH * MH_BATCH + lane].lane[j % MH_BATCH] =
                rows[j].lane[lane] * by->lane[lane];
}

static void add_products(const products *to, const mh_row *rows, const mh_row *turned) {
    for (size_t block = 0; block * MH_BATCH < to->width; block++)
        mh_matrix_add_product(mh_matrix_of_rows(rows, to->height), turned + block * MH_BATCH,
                              to->sums + block * to->height);
}

/* Each of these two leaves zeros behind. */
static void take_products(const products *from, double *matrix) {
    for (size_t i = 0; i < from->height; i++)
        for (size_t j = 0; j < from->width; j++)
            matrix[i * from->width + j] =
                from->sums[j / MH_BATCH * from->height + i].lane[j % MH_BATCH];
    memset(from->sums, 0, from->height * mh_size_pieces(from->width, MH_BATCH) * sizeof(mh_row));
}

static void take_sums(mh_row *sums, size_t count, double *vector) {
    for (size_t i = 0; i < count; i++)
        vector[i] = mh_row_sum(&sums[i], MH_BATCH);
    memset(sums, 0, count * sizeof *sums);
}

static void add_rows(mh_row *sums, const mh_row *rows, size_t count, const mh_row *by) {
    for (size_t i = 0; i < count; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(sums[i], v) += MH_VEC(rows[i], v) * MH_VEC(*by, v);
}

static void square(mh_row *rows, size_t count) {
    for (size_t i = 0; i < count; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(rows[i], v) *= MH_VEC(rows[i], v);
}

static void square_slopes(const mh_patch *patch, mh_surface *surface) {
    size_t n = patch->n;
    square(&surface->by_joint_tail, 1);
    square(surface->by_y, n);
    square(surface->by_z, n);
    square(surface->by_skews, n);
    square(surface->by_tails, n);
    square(surface->z, n);
    square(surface->by_inner, 2 * n + patch->bends);
    square(surface->by_sharpnesses, patch->bends);
    square(surface->bent, patch->bends);
}

/* Adds each weight's derivative of s, times `pull`. Those of the blends and the powers take the
 * places of `by_y` and `by_z`. */
static void add_slopes(const problem *p, const mh_patch_weights *weights, const mh_row *place,
                       const mh_row *pull) {
    const mh_patch *patch = p->patch;
    mh_surface *surface = p->surface;
    size_t n = patch->n;
    mh_surface_differentiate(surface, patch, weights);
    mh_surface_pull_back(surface, patch);
    for (size_t i = 0; i < n; i++)
        MH_EACH_VEC (v, MH_BATCH) {
            MH_VEC(surface->by_y[i], v) *= MH_VEC(place[MH_EXCESSES * n + i], v);
            MH_VEC(surface->by_z[i], v) = MH_VEC(place[MH_LOG_SLOPES * n + i], v);
        }
    if (p->takes_squares)
        square_slopes(patch, surface);
    add_rows(p->sums, &surface->z[n], 1, pull);
    add_rows(p->sums + 1, &surface->by_joint_tail, 1, pull);
    add_rows(p->sums + 2, surface->by_y, n, pull);
    add_rows(p->sums + 2 + n, surface->by_z, n, pull);
    add_rows(p->sums + 2 + 2 * n, surface->by_skews, n, pull);
    add_rows(p->sums + 2 + 3 * n, surface->by_tails, n, pull);
    turn(surface->z, n + 1, pull, p->turned);
    add_products(&p->of_residuals, surface->by_inner, p->turned);
    if (!patch->bends)
        return;
    add_products(&p->of_bends, surface->by_inner + 2 * n, p->turned);
    add_rows(p->sharpness_sums, surface->by_sharpnesses, patch->bends, pull);
    turn(surface->by_inner, n, pull, p->turned);
    add_products(&p->of_outer, surface->bent, p->turned);
}

static void add_batch(const problem *p, const mh_patch_weights *weights, size_t batch,
                      mh_row *losses) {
    const mh_row *place = p->places + batch * MH_PLACE_PARTS * p->patch->n;
    size_t width = mh_size_least(p->calls->count - batch * MH_BATCH, MH_BATCH);
    mh_row own, pull;
    mh_surface_evaluate(p->surface, p->patch, weights, place, &own);
    MH_EACH_VEC (v, MH_BATCH) {
        mh_vec lead = MH_VEC(own, v) - MH_VEC(p->calls->others[batch], v), slope;
        mh_vec fitted = MH_VEC(own, v) + mh_vec_log1p_exp(-lead);
        mh_vec misfit = misfit_of(p->patch, fitted, MH_VEC(p->calls->values[batch], v), &slope);
        mh_vec live = mh_vec_of_mask(mh_mask_live(v, width)), weight;
        slope *= mh_vec_inv_logit(lead);
        MH_VEC(*losses, v) += live * loss_of(misfit, &weight);
        MH_VEC(pull, v) = live * weight * slope * (p->takes_squares ? slope : -misfit);
    }
    add_slopes(p, weights, place, &pull);
}

static void take_gradient(const problem *p, double *gradient) {
    size_t n = p->patch->n;
    mh_patch_weights to =
        mh_patch_view(p->patch, memset(gradient, 0, p->patch->weight_count * sizeof *gradient));
    take_sums(p->sums, 2 + 4 * n, gradient);
    take_sums(p->sharpness_sums, p->patch->bends, to.sharpnesses);
    take_products(&p->of_residuals, to.inner);
    take_products(&p->of_bends, to.inner + 2 * n * (n + 1));
    take_products(&p->of_outer, to.outer);
}

static void evaluate(const void *self, const double *vector, size_t count, double *value,
                     double *gradient) {
    const problem *p = self;
    const mh_patch *patch = p->patch;
    mh_patch_weights weights = mh_patch_view(patch, (double *)vector);
    mh_row losses = {{0}};
    (void)count;
    *value = -INFINITY;
    if (p->interrupt && mh_interrupt_is_due(p->interrupt))
        return;
    for (size_t batch = 0; batch < p->batches; batch++)
        add_batch(p, &weights, batch, &losses);
    take_gradient(p, gradient);
    double loss = mh_row_sum(&losses, MH_BATCH), total = -loss, size = 0;
    for (size_t i = 1; i < patch->weight_count; i++) { /* the level has no prior */
        double departure = vector[i] - p->prior_means[i];
        total -= 0.5 * p->precision * departure * departure;
        gradient[i] -= p->precision * departure;
        size += fabs(gradient[i]);
    }
    if (!isfinite(total + size))
        return;
    *value = total;
    *p->loss = fmin(*p->loss, loss);
}

static void guess_diagonal(const void *self, const double *vector, double *diagonal) {
    const problem *p = self;
    (void)vector;
    memcpy(diagonal, p->scales, p->patch->weight_count * sizeof *diagonal);
}

/* What makes a patch other than a normal is drawn to zero, and the rest to where it was. */
static void set_prior_means(const problem *p) {
    const mh_patch *patch = p->patch;
    size_t n = patch->n;
    mh_patch_weights means = mh_patch_view(
        patch, memcpy(p->prior_means, patch->weights, patch->weight_count * sizeof(double)));
    *means.joint_tail = 0;
    memset(means.skews, 0, n * sizeof(double));
    memset(means.tails, 0, n * sizeof(double));
    memset(means.inner + n * (n + 1), 0, n * (n + 1) * sizeof(double));
    memset(means.outer, 0, patch->bends * n * sizeof(double));
}

/* A new bend has no effect yet, and so no curvature in the weights that aim it. */
static void set_scales(problem *p) {
    mh_patch_weights weights = mh_patch_view(p->patch, p->patch->weights);
    mh_row ignored = {{0}};
    p->takes_squares = true;
    for (size_t batch = 0; batch < p->batches; batch++)
        add_batch(p, &weights, batch, &ignored);
    p->takes_squares = false;
    take_gradient(p, p->scales);
    double least = p->precision + LEAST_CURVATURE * p->scales[0];
    for (size_t i = 0; i < p->patch->weight_count; i++)
        p->scales[i] = 1 / (least + fmin(p->scales[i], 1e100));
}

static mh_row *place_all(mh_arena *arena, const mh_patch *patch, const mh_observations *calls) {
    size_t n = patch->n, batches = mh_size_pieces(calls->count, MH_BATCH);
    mh_row *places = MH_NEW(arena, mh_row, batches * MH_PLACE_PARTS * n);
    for (size_t batch = 0; batch < batches; batch++) {
        mh_row *place = places + batch * MH_PLACE_PARTS * n;
        for (size_t i = 0; i < n; i++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(place[i], v) =
                    MH_VEC(calls->points[batch * n + i], v) - patch->metric.centre[i];
        mh_surface_place(patch, place);
    }
    return places;
}

double mh_regression_fit(mh_patch *patch, const mh_observations *calls, double error, size_t passes,
                         const mh_interrupt *interrupt) {
    size_t n = patch->n;
    mh_arena *arena = mh_arena_new(NULL);
    double loss = INFINITY;
    problem p = {.patch = patch,
                 .calls = calls,
                 .interrupt = interrupt,
                 .batches = mh_size_pieces(calls->count, MH_BATCH),
                 .surface = mh_surface_new(arena, patch),
                 .places = place_all(arena, patch, calls),
                 .sums = MH_NEW(arena, mh_row, 2 + 4 * n),
                 .sharpness_sums = MH_NEW(arena, mh_row, patch->most_bends),
                 .turned = MH_NEW(arena, mh_row, n + MH_BATCH),
                 .of_residuals = new_products(arena, patch->has_spreads ? 2 * n : n, n + 1),
                 .of_bends = new_products(arena, patch->bends, n + 1),
                 .of_outer = new_products(arena, patch->bends, n),
                 .prior_means = MH_NEW(arena, double, patch->weight_count),
                 .scales = MH_NEW(arena, double, patch->weight_count),
                 .precision = pow(error / PRIOR_SD, 2),
                 .loss = &loss};
    set_prior_means(&p);
    mh_lbfgs_problem search = {.n = patch->weight_count,
                               .self = &p,
                               .evaluate = evaluate,
                               .guess_diagonal = guess_diagonal,
                               .most_evaluations = PASSES_A_LEG,
                               .small_gain = SMALL_GAIN * error * error};
    mh_optimum optimum = {.point = patch->weights};
    for (size_t done = 0; done < passes && !optimum.is_finished; done += PASSES_A_LEG) {
        set_scales(&p);
        mh_lbfgs_maximise(&search, &optimum, 1);
    }
    mh_arena_free(arena);
    return sqrt(2 * loss / (double)calls->count);
}
