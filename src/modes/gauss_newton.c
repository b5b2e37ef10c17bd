#include "modes/gauss_newton.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "model/squares.h"
#include "model/tape/program.h"

static const double MOST_WORK = 1e6; /* of tracing the model again */

struct mh_gauss_newton {
    mh_squares squares;
    size_t n;
    void *scratch;
    mh_row *inputs, *outputs;
    double *values; /* the outputs at each point */
    double *slopes, *curvature;
};

mh_gauss_newton *mh_gauss_newton_new(mh_arena *arena, const mh_target *target) {
    if (!target->model || target->model->work > MOST_WORK)
        return NULL;
    mh_squares squares = mh_squares_compile(arena, target->model);
    size_t n = target->dimension, outputs = 2 * squares.count;
    if (squares.count < n)
        return NULL;
    mh_gauss_newton made = {squares,
                            n,
                            mh_program_new_scratch(arena, squares.program),
                            MH_NEW(arena, mh_row, n),
                            MH_NEW(arena, mh_row, outputs),
                            MH_NEW(arena, double, (2 * n + 1) * outputs),
                            MH_NEW(arena, double, n),
                            MH_NEW(arena, double, n *n)};
    return mh_arena_copy(arena, &made, 1, sizeof made);
}

static void evaluate(const mh_gauss_newton *self, const double *points) {
    size_t n = self->n, count = 2 * n + 1, outputs = 2 * self->squares.count;
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t width = mh_size_least(count - first, MH_BATCH);
        for (size_t lane = 0; lane < width; lane++)
            mh_rows_set(self->inputs, n, lane, points + (first + lane) * n);
        mh_program_run(self->squares.program, self->scratch, self->inputs, width, NULL,
                       self->outputs);
        for (size_t lane = 0; lane < width; lane++)
            mh_rows_get(self->outputs, outputs, lane, self->values + (first + lane) * outputs);
    }
}

const double *mh_gauss_newton_curvature(mh_gauss_newton *self, const double *points) {
    size_t n = self->n, count = self->squares.count, outputs = 2 * count;
    evaluate(self, points);
    memset(self->curvature, 0, n * n * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        const double *r = self->values + k, weight = r[2 * n * outputs + count];
        for (size_t j = 0; j < n && weight > 0; j++) {
            self->slopes[j] = (r[2 * j * outputs] - r[(2 * j + 1) * outputs]) /
                              (points[2 * j * n + j] - points[(2 * j + 1) * n + j]);
            for (size_t i = 0; i <= j; i++)
                self->curvature[i * n + j] = self->curvature[j * n + i] +=
                    weight * self->slopes[i] * self->slopes[j];
        }
    }
    return self->curvature;
}
