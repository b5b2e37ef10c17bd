/* For a chain at equilibrium, 1 - rho(f) = E (f(after) - f(before))^2 / (2 var f), whatever other
 * moves come between. So all the candidates can be measured in one burn-in, as they work. */
#include "adaptation/esjd.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metropolis.h"

static const double CLIP = 3; /* in sds, so that heavy tails have variances too */

enum { SUM, SQUARES, FOURTHS, STEPS, SQUARE_STEPS, SUMS_PER_COORDINATE };

void mh_marginals_start(mh_marginals *marginals, const mh_metric_adaptation *adaptation,
                        const mh_rung *rung) {
    double *memory = MH_KEEP(rung, "ruler", double, 2 * adaptation->n);
    *marginals = (mh_marginals){adaptation->n, memory, memory + adaptation->n,
                                MH_NEW(rung->arena, mh_row, adaptation->n)};
    mh_marginals_update(marginals, adaptation);
}

void mh_marginals_update(const mh_marginals *marginals, const mh_metric_adaptation *adaptation) {
    const double *weights = adaptation->state->weights;
    for (size_t i = 0; i < adaptation->n; i++) {
        double total = 0, mean = 0, variance = 0;
        for (size_t k = 0; k < adaptation->components; k++) {
            total += weights[k];
            mean += weights[k] * adaptation->metrics[k].centre[i];
        }
        marginals->middle[i] = mean / total;
        for (size_t k = 0; k < adaptation->components; k++) {
            double offset = adaptation->metrics[k].centre[i] - marginals->middle[i];
            variance += weights[k] *
                        (mh_metric_covariance(&adaptation->metrics[k], i, i) + offset * offset);
        }
        marginals->unit[i] = 1 / sqrt(variance / total);
    }
}

void mh_esjd_start(mh_esjd *esjd, const mh_marginals *marginals, const mh_rung *rung,
                   const char *label) {
    *esjd = (mh_esjd){marginals,
                      MH_KEEP(rung, mh_arena_format(rung->arena, "%s moves", label), double, 1),
                      MH_KEEP(rung, label, mh_row, SUMS_PER_COORDINATE * marginals->n)};
}

static inline mh_vec measure(const mh_marginals *marginals, const mh_row *position, size_t i,
                             size_t v, size_t width) {
    mh_vec z = (MH_VEC(position[i], v) - marginals->middle[i]) * marginals->unit[i];
    z = mh_vec_min(mh_vec_max(z, mh_vec_of(-CLIP)), mh_vec_of(CLIP));
    return mh_vec_select(mh_mask_live(v, width), z, mh_vec_of(0));
}

void mh_esjd_before(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch) {
    const mh_row *position = mh_transition_position(transition, batch);
    MH_EACH_VEC (v, batch->width)
        for (size_t i = 0; i < esjd->marginals->n; i++)
            MH_VEC(esjd->marginals->before[i], v) =
                measure(esjd->marginals, position, i, v, batch->width);
}

void mh_esjd_after(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch) {
    const mh_row *position = mh_transition_position(transition, batch);
    MH_EACH_VEC (v, batch->width)
        for (size_t i = 0; i < esjd->marginals->n; i++) {
            mh_row *sums = esjd->sums + i * SUMS_PER_COORDINATE;
            mh_vec z = measure(esjd->marginals, position, i, v, batch->width), square = z * z;
            mh_vec before = MH_VEC(esjd->marginals->before[i], v);
            mh_vec step = z - before, square_step = square - before * before;
            MH_VEC(sums[SUM], v) += z;
            MH_VEC(sums[SQUARES], v) += square;
            MH_VEC(sums[FOURTHS], v) += square * square;
            MH_VEC(sums[STEPS], v) += step * step;
            MH_VEC(sums[SQUARE_STEPS], v) += square_step * square_step;
        }
    *esjd->moves += (double)batch->width;
}

static double rate_of(double mean, double mean_square, double mean_square_step) {
    double variance = mean_square - mean * mean;
    return variance > 1e-12 ? mean_square_step / (2 * variance) : 0;
}

double mh_esjd_read(const mh_esjd *esjd) {
    size_t n = esjd->marginals->n;
    double least = 1, moves = *esjd->moves;
    if (moves == 0)
        return NAN;
    for (size_t i = 0; i < n; i++) {
        double means[SUMS_PER_COORDINATE];
        for (size_t k = 0; k < SUMS_PER_COORDINATE; k++)
            means[k] = mh_row_sum(&esjd->sums[i * SUMS_PER_COORDINATE + k], MH_BATCH) / moves;
        least = fmin(least, rate_of(means[SUM], means[SQUARES], means[STEPS]));
        least = fmin(least, rate_of(means[SQUARES], means[FOURTHS], means[SQUARE_STEPS]));
    }
    *esjd->moves = 0;
    memset(esjd->sums, 0, n * SUMS_PER_COORDINATE * sizeof(mh_row));
    return least;
}
