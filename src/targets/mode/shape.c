#include "targets/mode/shape.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_linalg.h>

static size_t factor_size(size_t n, bool dense) {
    return dense ? n * n : n;
}

size_t mh_shape_size(size_t n, bool dense) {
    return n + 2 * factor_size(n, dense);
}

mh_shape mh_shape_lay(double *memory, size_t n, bool dense) {
    mh_shape shape = {n, dense, memory, memory + n, memory + n + factor_size(n, dense)};
    for (size_t i = 0; i < n; i++)
        shape.factor[dense ? i * n + i : i] = shape.inverse[dense ? i * n + i : i] = 1;
    return shape;
}

mh_shape mh_shape_new(mh_arena *arena, size_t n, bool dense) {
    return mh_shape_lay(MH_NEW(arena, double, mh_shape_size(n, dense)), n, dense);
}

/* Row by row, so that the inner loop runs along memory. */
void mh_shape_invert(const mh_shape *shape) {
    size_t n = shape->n;
    for (size_t i = 0; i < n; i++) {
        double reciprocal = 1 / *mh_shape_diagonal(shape, i);
        if (!shape->dense) {
            shape->inverse[i] = reciprocal;
            continue;
        }
        double *row = memset(&shape->inverse[i * n], 0, n * sizeof *row);
        for (size_t k = 0; k < i; k++) {
            double weight = shape->factor[i * n + k] * reciprocal;
            for (size_t j = 0; weight != 0 && j <= k; j++)
                row[j] -= weight * shape->inverse[k * n + j];
        }
        row[i] = reciprocal;
    }
}

void mh_shape_set_sds(const mh_shape *shape, const double *sds) {
    memset(shape->factor, 0, factor_size(shape->n, shape->dense) * sizeof(double));
    for (size_t i = 0; i < shape->n; i++)
        *mh_shape_diagonal(shape, i) = sds[i];
    mh_shape_invert(shape);
}

void mh_shape_scale(const mh_shape *shape, double by) {
    for (size_t i = 0; i < factor_size(shape->n, shape->dense); i++) {
        shape->factor[i] *= by;
        shape->inverse[i] /= by;
    }
}

static bool factorise(double *matrix, size_t n) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n);
    if (gsl_linalg_cholesky_decomp1(&view.matrix) != GSL_SUCCESS)
        return false;
    for (size_t i = 0; i < n; i++)
        if (!isfinite(matrix[i * n + i]))
            return false;
    return true;
}

bool mh_matrix_invert(double *matrix, size_t n) {
    gsl_matrix_view view = gsl_matrix_view_array(matrix, n, n);
    return factorise(matrix, n) && gsl_linalg_cholesky_invert(&view.matrix) == GSL_SUCCESS;
}

bool mh_shape_refine(const mh_shape *shape, double *covariance) {
    size_t n = shape->n;
    if (!factorise(covariance, n))
        return false;
    for (size_t i = 0; i < n; i++) { /* factor *= root, in place: both are lower triangular */
        double *row = &shape->factor[i * n];
        for (size_t k = 0; k <= i; k++) {
            double weight = row[k];
            row[k] = 0;
            for (size_t j = 0; j <= k; j++)
                row[j] += weight * covariance[k * n + j];
        }
    }
    mh_shape_invert(shape);
    return true;
}

static double precision(const mh_shape *shape, size_t i, size_t j) {
    if (!shape->dense)
        return i == j ? shape->inverse[i] * shape->inverse[i] : 0;
    double sum = 0;
    for (size_t k = i > j ? i : j; k < shape->n; k++)
        sum += shape->inverse[k * shape->n + i] * shape->inverse[k * shape->n + j];
    return sum;
}

void mh_shape_condition(const mh_shape *whole, const size_t *coordinates, const mh_shape *part) {
    size_t n = part->n;
    if (!coordinates) {
        memcpy(part->centre, whole->centre, mh_shape_size(n, part->dense) * sizeof(double));
        return;
    }
    mh_arena *scratch = mh_arena_new(NULL);
    double *sds = MH_NEW(scratch, double, n);
    for (size_t i = 0; i < n; i++) {
        part->centre[i] = whole->centre[coordinates[i]];
        sds[i] = 1 / sqrt(precision(whole, coordinates[i], coordinates[i]));
    }
    mh_shape_set_sds(part, sds);
    if (part->dense && whole->dense) {
        double *matrix = mh_arena_array(scratch, n, n * sizeof(double));
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                matrix[i * n + j] =
                    precision(whole, coordinates[i], coordinates[j]) * sds[i] * sds[j];
        if (mh_matrix_invert(matrix, n))
            mh_shape_refine(part, matrix);
    }
    mh_arena_free(scratch);
}

double mh_shape_covariance(const mh_shape *shape, size_t i, size_t j) {
    if (!shape->dense)
        return i == j ? shape->factor[i] * shape->factor[i] : 0;
    double sum = 0;
    for (size_t k = 0; k <= i && k <= j; k++)
        sum += shape->factor[i * shape->n + k] * shape->factor[j * shape->n + k];
    return sum;
}

double mh_shape_log_volume(const mh_shape *shape) {
    double sum = 0;
    for (size_t i = 0; i < shape->n; i++)
        sum += log(*mh_shape_diagonal(shape, i));
    return sum;
}

void mh_shape_displace(const mh_shape *shape, const double *z, double *x) {
    for (size_t i = 0; i < shape->n; i++) {
        double step = *mh_shape_diagonal(shape, i) * z[i];
        for (size_t j = 0; shape->dense && j < i; j++)
            step += shape->factor[i * shape->n + j] * z[j];
        x[i] += step;
    }
}

double mh_shape_distance(const mh_shape *shape, const double *x) {
    double sum = 0;
    for (size_t i = 0; i < shape->n; i++) {
        double z = (x[i] - shape->centre[i]) / *mh_shape_diagonal(shape, i);
        for (size_t j = 0; shape->dense && j < i; j++)
            z += shape->inverse[i * shape->n + j] * (x[j] - shape->centre[j]);
        sum += z * z;
    }
    return sum;
}
