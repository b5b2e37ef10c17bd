#include "modes/lbfgs_loops.h"

#include <string.h>

#include "base/lanes.h"

static inline mh_vec load(const double *from) {
    mh_vec value;
    memcpy(&value, from, sizeof value);
    return value;
}

static double dot(const double *a, const double *b, size_t n) {
    mh_row sums = {{0}};
    size_t i = 0;
    for (; i + MH_BATCH <= n; i += MH_BATCH)
#pragma GCC unroll 8
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(sums, v) += load(a + i + v * MH_VEC_WIDTH) * load(b + i + v * MH_VEC_WIDTH);
    double sum = i ? mh_row_sum(&sums, MH_BATCH) : 0;
    for (; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_multiple(double *to, double by, const double *from, size_t n) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        to[i] += by * from[i];
}

static void subtract(double *to, const double *a, const double *b, size_t n) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        to[i] = a[i] - b[i];
}

static void multiply(double *to, const double *a, const double *b, size_t n) {
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        to[i] = a[i] * b[i];
}

static void update_diagonal(double *diagonal, const double *s, const double *y, double sy, size_t n,
                            double *scratch) {
    multiply(scratch, y, y, n);
    double ydy = dot(scratch, diagonal, n);
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        scratch[i] = s[i] / diagonal[i];
    double share = 1 / dot(scratch, s, n);
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        double d = diagonal[i];
        double next = sy * d / (ydy * (1 - s[i] * scratch[i] * share) + d * y[i] * y[i]);
        diagonal[i] = ((next > 0) & (next < INFINITY)) ? next : d;
    }
}

static double longest_step(const double *point, const double *direction, size_t n) {
    mh_vec steps = mh_vec_of(INFINITY);
    size_t i = 0;
    for (; i + MH_VEC_WIDTH <= n; i += MH_VEC_WIDTH)
        steps = mh_vec_min((2 + 2 * mh_vec_abs(load(point + i))) / mh_vec_abs(load(direction + i)),
                           steps);
    double step = INFINITY;
    for (size_t lane = 0; lane < MH_VEC_WIDTH; lane++)
        step = steps[lane] < step ? steps[lane] : step;
    for (; i < n; i++)
        step = fmin(step, (2 + 2 * fabs(point[i])) / fabs(direction[i]));
    return step;
}

const mh_lbfgs_loops MH_ON_PATH(mh_lbfgs_loops) = {dot,      add_multiple,    subtract,
                                                   multiply, update_diagonal, longest_step};
