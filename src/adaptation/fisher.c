/* The metric that is nearest in Fisher divergence (Seyboldt, Carlson and Carpenter 2026). With z a
 * draw and g its gradient in the metric's own coordinates, that is E |z + g|^2, and it is least if
 *
 *     cov(z) = cov(g).
 *
 * For a normal this is exact from however few draws, as their noise cancels. The diagonal meets it
 * coordinate by coordinate, and the low-rank part in the directions where z + g varies most, which
 * are the widest and the narrowest alike. Each part disturbs the other, so they are fitted in turn.
 */
#include "adaptation/fisher.h"

#include <string.h>

#include "adaptation/geometric_mean.h"
#include "adaptation/subspace.h"
#include "base/lanes.h"
#include "base/size.h"

enum { ROUNDS = 3, SPARE_DIRECTIONS = 12 };
static const double MOST_CHANGE = 1e12;  /* of a variance, in one round */
static const double MOST_WIDENING = 100; /* of a variance beyond the draws' own, as beside a wall */
static const double LEAST_LOG_STRETCH = 0.08;
static const double STEPS_POWER = 1.5; /* of the largest stretch that is left; see choose_rank */

struct mh_fisher {
    size_t n;
    double gradient_cost, count;
    mh_fisher_sample sample;
    double *mean, *mean_gradient;
    mh_row *z, *g, *centred; /* one slot */
    mh_row *squares;         /* of z, then of g */
    mh_row *residuals;       /* z + g, for every slot */
    mh_subspace subspace;
    mh_geometric_mean *small;
    double *weights; /* of the basis, in the directions that are kept */
};

mh_fisher *mh_fisher_new(mh_arena *arena, size_t n, size_t slots, double gradient_cost) {
    size_t most = mh_fisher_most_rank(n);
    mh_fisher fisher = {.n = n,
                        .gradient_cost = gradient_cost,
                        .mean = MH_NEW(arena, double, n),
                        .mean_gradient = MH_NEW(arena, double, n),
                        .z = MH_NEW(arena, mh_row, n),
                        .g = MH_NEW(arena, mh_row, n),
                        .centred = MH_NEW(arena, mh_row, n),
                        .squares = MH_NEW(arena, mh_row, 2 * n),
                        .residuals = MH_NEW(arena, mh_row, slots * n),
                        .subspace = mh_subspace_new(arena, n, most),
                        .small = mh_geometric_mean_new(arena, most),
                        .weights = MH_NEW(arena, double, most *most)};
    return mh_arena_copy(arena, &fisher, 1, sizeof fisher);
}

static void find_mean(const mh_fisher *f, const mh_row *rows, double *mean) {
    memset(f->z, 0, f->n * sizeof(mh_row));
    for (size_t slot = 0; slot < f->sample.slots; slot++, rows += f->n)
        for (size_t i = 0; i < f->n; i++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(f->z[i], v) += MH_VEC(f->sample.weights[slot], v) * MH_VEC(rows[i], v);
    for (size_t i = 0; i < f->n; i++)
        mean[i] = mh_row_sum(&f->z[i], MH_BATCH) / f->count;
}

static void take_sample(mh_fisher *f, mh_fisher_sample sample) {
    f->sample = sample;
    f->count = 0;
    for (size_t slot = 0; slot < sample.slots; slot++)
        f->count += mh_row_sum(&sample.weights[slot], MH_BATCH);
    find_mean(f, sample.draws, f->mean);
    find_mean(f, sample.gradients, f->mean_gradient);
}

static void centre_slot(const mh_fisher *f, const mh_row *rows, const double *mean, size_t slot) {
    for (size_t i = 0; i < f->n; i++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(f->centred[i], v) =
                MH_VEC(f->sample.weights[slot], v) * (MH_VEC(rows[slot * f->n + i], v) - mean[i]);
}

/* Sets f->z and f->g. */
static void whiten_slot(const mh_fisher *f, const mh_metric *metric, size_t slot) {
    centre_slot(f, f->sample.draws, f->mean, slot);
    mh_metric_solve(metric, f->centred, MH_BATCH, f->z);
    centre_slot(f, f->sample.gradients, f->mean_gradient, slot);
    mh_metric_multiply_transposed(metric, f->centred, MH_BATCH, f->g);
}

void mh_fisher_rescale(mh_fisher *f, mh_fisher_sample sample, const mh_metric *metric) {
    take_sample(f, sample);
    memset(f->squares, 0, f->n * sizeof(mh_row));
    for (size_t slot = 0; slot < sample.slots; slot++) {
        centre_slot(f, sample.draws, f->mean, slot);
        for (size_t i = 0; i < f->n; i++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(f->squares[i], v) += MH_VEC(f->centred[i], v) * MH_VEC(f->centred[i], v);
    }
    double *sds = f->mean;
    bool is_far = false;
    for (size_t i = 0; i < f->n; i++) {
        double variance = mh_row_sum(&f->squares[i], MH_BATCH) / f->count;
        if (!isnormal(variance))
            return;
        double change = variance / mh_metric_covariance(metric, i, i);
        is_far |= change > MOST_CHANGE || change < 1 / MOST_CHANGE;
        sds[i] = sqrt(variance);
    }
    if (is_far && metric->low_rank)
        metric->low_rank->rank = 0;
    if (is_far)
        mh_metric_set_sds(metric, sds);
}

/* Multiplies the metric's diagonal by what each of its own coordinates lacks. */
static void fit_diagonal(const mh_fisher *f, const mh_metric *metric) {
    size_t n = f->n;
    memset(f->squares, 0, 2 * n * sizeof(mh_row));
    for (size_t slot = 0; slot < f->sample.slots; slot++) {
        whiten_slot(f, metric, slot);
        for (size_t i = 0; i < n; i++)
            MH_EACH_VEC (v, MH_BATCH) {
                MH_VEC(f->squares[2 * i], v) += MH_VEC(f->z[i], v) * MH_VEC(f->z[i], v);
                MH_VEC(f->squares[2 * i + 1], v) += MH_VEC(f->g[i], v) * MH_VEC(f->g[i], v);
            }
    }
    for (size_t i = 0; i < n; i++) {
        double of_z = mh_row_sum(&f->squares[2 * i], MH_BATCH) / f->count;
        double of_g = mh_row_sum(&f->squares[2 * i + 1], MH_BATCH) / f->count;
        double variance = fmin(sqrt(of_z / of_g), MOST_WIDENING * of_z);
        double by = variance > 0 ? sqrt(fmin(fmax(variance, 1 / MOST_CHANGE), MOST_CHANGE)) : 1;
        for (size_t row = i; row < (metric->dense ? n : i + 1); row++)
            metric->factor[metric->dense ? row * n + i : i] *= by;
    }
    mh_metric_invert(metric);
}

/* In a subspace of that size, leaves the covariance that the metric lacks in f->small. */
static bool fit_subspace(mh_fisher *f, const mh_metric *metric, size_t size) {
    size_t n = f->n;
    for (size_t slot = 0; slot < f->sample.slots && size < n; slot++) {
        whiten_slot(f, metric, slot);
        for (size_t i = 0; i < n; i++)
            MH_EACH_VEC (v, MH_BATCH)
                MH_VEC(f->residuals[slot * n + i], v) = MH_VEC(f->z[i], v) + MH_VEC(f->g[i], v);
    }
    mh_subspace_find(&f->subspace, f->residuals, f->sample.slots, size);
    mh_geometric_mean_clear(f->small, size);
    for (size_t slot = 0; slot < f->sample.slots; slot++) {
        whiten_slot(f, metric, slot);
        mh_subspace_add_covariance(&f->subspace, f->z, f->small->of_draws);
        mh_subspace_add_covariance(&f->subspace, f->g, f->small->of_gradients);
    }
    return mh_geometric_mean_solve(f->small, f->count, MOST_WIDENING);
}

static double log_stretch(const mh_geometric_mean *small, size_t k) {
    return fmax(fabs(log(small->values[k])) / 2, LEAST_LOG_STRETCH);
}

/* A direction costs n operations a step. The steps of a path grow with the ratio of the widest
 * direction that is left to the narrowest. */
static size_t choose_rank(const mh_fisher *f) {
    size_t size = f->small->size, rank = 0;
    double least = INFINITY, n = (double)f->n;
    for (size_t k = 0; k <= size; k++) {
        double left = k < size       ? log_stretch(f->small, k)
                      : size == f->n ? LEAST_LOG_STRETCH
                                     : log_stretch(f->small, size - 1);
        double cost = (f->gradient_cost + n * (double)k) * exp(STEPS_POWER * left);
        if (cost < least) {
            least = cost;
            rank = k;
        }
    }
    return rank;
}

static void keep_directions(const mh_fisher *f, const mh_metric *metric) {
    mh_geometric_mean_decompose(f->small);
    size_t size = f->small->size, rank = metric->low_rank->rank = choose_rank(f);
    for (size_t k = 0; k < rank; k++) {
        metric->low_rank->stretches[k] = sqrt(f->small->values[k]);
        for (size_t j = 0; j < size; j++)
            f->weights[j * rank + k] = f->small->vectors[j * size + k];
    }
    mh_subspace_combine(&f->subspace, f->weights, rank, metric->low_rank->directions);
}

/* Enough directions for the rank to grow, but far fewer than the draws. */
static size_t subspace_size(const mh_fisher *f, size_t rank) {
    size_t wanted = MH_BATCH * mh_size_pieces(rank + rank / 2 + SPARE_DIRECTIONS, MH_BATCH);
    return mh_size_least(mh_size_least(wanted, mh_fisher_most_rank(f->n)), (size_t)(f->count / 2));
}

void mh_fisher_estimate(mh_fisher *f, mh_fisher_sample sample, const mh_metric *metric) {
    take_sample(f, sample);
    if (metric->dense) {
        fit_diagonal(f, metric);
        if (f->count >= 2 * (double)f->n && fit_subspace(f, metric, f->n))
            mh_metric_refine(metric, f->small->mean);
        return;
    }
    size_t rank = mh_metric_rank(metric);
    metric->low_rank->rank = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        fit_diagonal(f, metric);
        metric->low_rank->rank = 0;
        if (fit_subspace(f, metric, subspace_size(f, rank)))
            keep_directions(f, metric);
        rank = mh_metric_rank(metric);
        if (rank == 0 || rank == f->n)
            return;
    }
}

double mh_fisher_recentre(mh_fisher *f, mh_fisher_sample sample, const mh_metric *metric) {
    size_t n = f->n;
    take_sample(f, sample);
    mh_row sum = {{0}};
    for (size_t slot = 0; slot < sample.slots; slot++) {
        whiten_slot(f, metric, slot);
        for (size_t i = 0; i < n; i++)
            MH_EACH_VEC (v, MH_BATCH) {
                mh_vec residual = MH_VEC(f->z[i], v) + MH_VEC(f->g[i], v);
                MH_VEC(sum, v) += residual * residual;
            }
    }
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&f->g[i], f->mean_gradient[i]);
    mh_metric_multiply_covariance(metric, NULL, NULL, f->g, 1, f->z);
    for (size_t i = 0; i < n; i++)
        metric->centre[i] = f->mean[i] + f->z[i].lane[0];
    return mh_row_sum(&sum, MH_BATCH) / f->count;
}

void mh_fisher_compress(mh_fisher *f, const mh_metric *dense, const mh_metric *metric) {
    size_t n = f->n;
    double *sds = f->mean;
    for (size_t i = 0; i < n; i++)
        sds[i] = pow(mh_metric_covariance(dense, i, i) / mh_metric_precision(dense, i, i), 0.25);
    memcpy(metric->centre, dense->centre, n * sizeof(double));
    mh_metric_set_sds(metric, sds);
    mh_subspace_find(&f->subspace, NULL, 0, n);
    mh_geometric_mean_clear(f->small, n);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            f->small->mean[i * n + j] = f->small->mean[j * n + i] =
                mh_metric_covariance(dense, i, j) / (sds[i] * sds[j]);
    keep_directions(f, metric);
}
