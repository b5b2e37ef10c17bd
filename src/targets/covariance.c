#include "targets/covariance.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include <gsl/gsl_linalg.h>

/* As a share of the two sds' product: a matrix that was printed with seven digits passes. */
static const double ROUNDING = 1e-6;

static mh_status check_entries(const double *matrix, size_t n, mh_place place, mh_error *error) {
    for (size_t i = 0; i < n; i++) {
        double variance = matrix[i * n + i];
        if (!(variance > 0 && isfinite(variance)))
            return MH_REFUSE(error, place,
                             "the covariance is not positive definite: [%zu,%zu] is %g; a variance "
                             "must be positive",
                             i + 1, i + 1, variance);
        for (size_t j = 0; j < i; j++) {
            double below = matrix[i * n + j], above = matrix[j * n + i];
            if (!(fabs(below - above) <= ROUNDING * sqrt(variance) * sqrt(matrix[j * n + j])))
                return MH_REFUSE(error, place,
                                 "the covariance is asymmetric: [%zu,%zu] is %.10g and [%zu,%zu] "
                                 "is %.10g; it must be symmetric",
                                 j + 1, i + 1, above, i + 1, j + 1, below);
        }
    }
    return MH_OK;
}

/* Rounding can leave a singular matrix with a tiny positive pivot, which GSL accepts. */
static bool is_singular(const double *matrix, const double *lower, size_t n) {
    for (size_t i = 0; i < n; i++) {
        double pivot = lower[i * n + i];
        if (!(pivot * pivot > 4 * DBL_EPSILON * matrix[i * n + i]))
            return true;
    }
    return false;
}

mh_status mh_covariance_factor(mh_arena *arena, const double *matrix, size_t n, mh_place place,
                               double **lower_row_major, mh_error *error) {
    MH_TRY(check_entries(matrix, n, place, error));
    double *lower = mh_arena_array(arena, n, n * sizeof(double));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            lower[i * n + j] = matrix[i * n + j] / 2 + matrix[j * n + i] / 2;

    gsl_matrix_view view = gsl_matrix_view_array(lower, n, n);
    if (gsl_linalg_cholesky_decomp1(&view.matrix) != GSL_SUCCESS || is_singular(matrix, lower, n))
        return MH_REFUSE(error, place,
                         "the covariance is not positive definite; every combination of the "
                         "parameters must have a positive variance");
    for (size_t i = 0; i < n; i++) /* GSL leaves a copy of the matrix above the diagonal */
        for (size_t j = i + 1; j < n; j++)
            lower[i * n + j] = 0;
    *lower_row_major = lower;
    return MH_OK;
}
