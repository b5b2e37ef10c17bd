/* For a chain at equilibrium, 1 - rho(f) = E (f(after) - f(before))^2 / (2 var f), whatever other
 * moves come between. So all the candidates can be measured in one burn-in, as they work. */
#include "jumps/tuned/meter.h"

#include <string.h>

#include "base/lanes.h"
#include "jumps/move.h"

static const double CLIP = 3; /* in sds, so that heavy tails have variances too */

enum { SUM, SQUARES, FOURTHS, STEPS, SQUARE_STEPS, SUMS_PER_COORDINATE };

void mh_ruler_start(mh_ruler *ruler, const mh_fit *fit, const mh_crew *crew) {
    double *memory = MH_KEEP(crew, "ruler", double, 2 * fit->n);
    *ruler = (mh_ruler){fit->n, memory, memory + fit->n, MH_NEW(crew->arena, mh_row, fit->n)};
    mh_ruler_fit(ruler, fit);
}

void mh_ruler_fit(const mh_ruler *ruler, const mh_fit *fit) {
    const double *weights = fit->state->weights;
    for (size_t i = 0; i < fit->n; i++) {
        double total = 0, mean = 0, variance = 0;
        for (size_t k = 0; k < fit->components; k++) {
            total += weights[k];
            mean += weights[k] * fit->shapes[k].centre[i];
        }
        ruler->middle[i] = mean / total;
        for (size_t k = 0; k < fit->components; k++) {
            double offset = fit->shapes[k].centre[i] - ruler->middle[i];
            variance += weights[k] * (mh_shape_covariance(&fit->shapes[k], i, i) + offset * offset);
        }
        ruler->unit[i] = 1 / sqrt(variance / total);
    }
}

void mh_meter_start(mh_meter *meter, const mh_ruler *ruler, const mh_crew *crew,
                    const char *label) {
    *meter =
        (mh_meter){ruler, MH_KEEP(crew, mh_arena_format(crew->arena, "%s moves", label), double, 1),
                   MH_KEEP(crew, label, mh_row, SUMS_PER_COORDINATE * ruler->n)};
}

static inline mh_vec measure(const mh_ruler *ruler, const mh_row *position, size_t i, size_t v,
                             size_t width) {
    mh_vec z = (MH_VEC(position[i], v) - ruler->middle[i]) * ruler->unit[i];
    z = mh_vec_min(mh_vec_max(z, mh_vec_of(-CLIP)), mh_vec_of(CLIP));
    return mh_vec_select(mh_mask_live(v, width), z, mh_vec_of(0));
}

void mh_meter_before(const mh_meter *meter, mh_mover *mover, mh_batch *batch) {
    const mh_row *position = mh_move_position(mover, batch);
    MH_EACH_VEC (v, batch->width)
        for (size_t i = 0; i < meter->ruler->n; i++)
            MH_VEC(meter->ruler->before[i], v) =
                measure(meter->ruler, position, i, v, batch->width);
}

void mh_meter_after(const mh_meter *meter, mh_mover *mover, mh_batch *batch) {
    const mh_row *position = mh_move_position(mover, batch);
    MH_EACH_VEC (v, batch->width)
        for (size_t i = 0; i < meter->ruler->n; i++) {
            mh_row *sums = meter->sums + i * SUMS_PER_COORDINATE;
            mh_vec z = measure(meter->ruler, position, i, v, batch->width), square = z * z;
            mh_vec before = MH_VEC(meter->ruler->before[i], v);
            mh_vec step = z - before, square_step = square - before * before;
            MH_VEC(sums[SUM], v) += z;
            MH_VEC(sums[SQUARES], v) += square;
            MH_VEC(sums[FOURTHS], v) += square * square;
            MH_VEC(sums[STEPS], v) += step * step;
            MH_VEC(sums[SQUARE_STEPS], v) += square_step * square_step;
        }
    *meter->moves += (double)batch->width;
}

static double rate_of(double mean, double mean_square, double mean_square_step) {
    double variance = mean_square - mean * mean;
    return variance > 1e-12 ? mean_square_step / (2 * variance) : 0;
}

double mh_meter_read(const mh_meter *meter) {
    size_t n = meter->ruler->n;
    double least = 1, moves = *meter->moves;
    if (moves == 0)
        return NAN;
    for (size_t i = 0; i < n; i++) {
        double means[SUMS_PER_COORDINATE];
        for (size_t k = 0; k < SUMS_PER_COORDINATE; k++)
            means[k] = mh_row_sum(&meter->sums[i * SUMS_PER_COORDINATE + k], MH_BATCH) / moves;
        least = fmin(least, rate_of(means[SUM], means[SQUARES], means[STEPS]));
        least = fmin(least, rate_of(means[SQUARES], means[FOURTHS], means[SQUARE_STEPS]));
    }
    *meter->moves = 0;
    memset(meter->sums, 0, n * SUMS_PER_COORDINATE * sizeof(mh_row));
    return least;
}
