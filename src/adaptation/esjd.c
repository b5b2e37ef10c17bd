/* For a chain at equilibrium, 1 - rho(f) = E (f(after) - f(before))^2 / (2 var f), whatever other
 * moves come between. So all the candidates can be measured in one burn-in, as they work. */
#include "adaptation/esjd.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metropolis.h"

enum { SUM, SQUARES, FOURTHS, STEPS, SQUARE_STEPS, SUMS_PER_COORDINATE };

void mh_esjd_start(mh_esjd *esjd, const mh_marginals *marginals, const mh_rung *rung,
                   const char *label) {
    *esjd = (mh_esjd){marginals,
                      MH_KEEP(rung, mh_arena_format(rung->arena, "%s moves", label), double, 1),
                      MH_KEEP(rung, label, mh_row, SUMS_PER_COORDINATE * marginals->count),
                      MH_NEW(rung->arena, mh_row, marginals->count),
                      MH_NEW(rung->arena, mh_row, marginals->count)};
}

static void measure(const mh_marginals *marginals, mh_transition *transition, mh_batch *batch,
                    mh_row *values) {
    const mh_row *position = mh_transition_position(transition, batch);
    for (size_t k = 0; k < marginals->count; k++)
        values[k] = position[marginals->state->coordinates[k]];
    mh_marginals_standardise(marginals, values, batch->width);
}

void mh_esjd_before(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch) {
    measure(esjd->marginals, transition, batch, esjd->before);
}

void mh_esjd_after(const mh_esjd *esjd, mh_transition *transition, mh_batch *batch) {
    measure(esjd->marginals, transition, batch, esjd->after);
    MH_EACH_VEC (v, batch->width)
        for (size_t i = 0; i < esjd->marginals->count; i++) {
            mh_row *sums = esjd->sums + i * SUMS_PER_COORDINATE;
            mh_vec z = MH_VEC(esjd->after[i], v), square = z * z,
                   before = MH_VEC(esjd->before[i], v);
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
    size_t n = esjd->marginals->count;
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
