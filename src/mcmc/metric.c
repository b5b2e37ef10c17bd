#include "mcmc/metric.h"

#include <math.h>
#include <string.h>

#include <gsl/gsl_linalg.h>

static size_t factor_size(size_t n, bool dense) {
    return dense ? n * n : n;
}

size_t mh_metric_size(size_t n, bool dense) {
    return n + 2 * factor_size(n, dense);
}

mh_metric mh_metric_lay(double *memory, size_t n, bool dense) {
    mh_metric metric = {n, dense, memory, memory + n, memory + n + factor_size(n, dense), NULL};
    for (size_t i = 0; i < n; i++)
        metric.factor[dense ? i * n + i : i] = metric.inverse[dense ? i * n + i : i] = 1;
    return metric;
}

mh_metric mh_metric_new(mh_arena *arena, size_t n, bool dense) {
    return mh_metric_lay(MH_NEW(arena, double, mh_metric_size(n, dense)), n, dense);
}

/* Row by row, so that the inner loop runs along memory. */
void mh_metric_invert(const mh_metric *metric) {
    size_t n = metric->n;
    for (size_t i = 0; i < n; i++) {
        double reciprocal = 1 / *mh_metric_diagonal(metric, i);
        if (!metric->dense) {
            metric->inverse[i] = reciprocal;
            continue;
        }
        double *row = memset(&metric->inverse[i * n], 0, n * sizeof *row);
        for (size_t k = 0; k < i; k++) {
            double weight = metric->factor[i * n + k] * reciprocal;
            for (size_t j = 0; weight != 0 && j <= k; j++)
                row[j] -= weight * metric->inverse[k * n + j];
        }
        row[i] = reciprocal;
    }
}

void mh_metric_set_sds(const mh_metric *metric, const double *sds) {
    memset(metric->factor, 0, factor_size(metric->n, metric->dense) * sizeof(double));
    for (size_t i = 0; i < metric->n; i++)
        *mh_metric_diagonal(metric, i) = sds[i];
    mh_metric_invert(metric);
}

void mh_metric_scale(const mh_metric *metric, double by) {
    for (size_t i = 0; i < factor_size(metric->n, metric->dense); i++) {
        metric->factor[i] *= by;
        metric->inverse[i] /= by;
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

bool mh_metric_refine(const mh_metric *metric, double *covariance) {
    size_t n = metric->n;
    if (!factorise(covariance, n))
        return false;
    for (size_t i = 0; i < n; i++) { /* factor *= root, in place: both are lower triangular */
        double *row = &metric->factor[i * n];
        for (size_t k = 0; k <= i; k++) {
            double weight = row[k];
            row[k] = 0;
            for (size_t j = 0; j <= k; j++)
                row[j] += weight * covariance[k * n + j];
        }
    }
    mh_metric_invert(metric);
    return true;
}

double mh_metric_precision(const mh_metric *metric, size_t i, size_t j) {
    if (!metric->dense)
        return i == j ? metric->inverse[i] * metric->inverse[i] : 0;
    double sum = 0;
    for (size_t k = i > j ? i : j; k < metric->n; k++)
        sum += metric->inverse[k * metric->n + i] * metric->inverse[k * metric->n + j];
    return sum;
}

void mh_metric_copy(const mh_metric *from, const mh_metric *to) {
    memcpy(to->centre, from->centre, mh_metric_size(from->n, from->dense) * sizeof(double));
    if (from->low_rank)
        memcpy(to->low_rank, from->low_rank, mh_low_rank_bytes(from->n, mh_metric_rank(from)));
}

void mh_metric_condition(const mh_metric *whole, const size_t *coordinates, const mh_metric *part) {
    size_t n = part->n;
    if (!coordinates && whole->dense == part->dense) {
        mh_metric_copy(whole, part);
        return;
    }
    mh_arena *scratch = mh_arena_new(NULL);
    double *sds = MH_NEW(scratch, double, n);
    for (size_t i = 0; i < n; i++) {
        size_t own = coordinates ? coordinates[i] : i;
        part->centre[i] = whole->centre[own];
        sds[i] = 1 / sqrt(mh_metric_precision(whole, own, own));
    }
    mh_metric_set_sds(part, sds);
    if (coordinates && part->dense && whole->dense) {
        double *matrix = mh_arena_array(scratch, n, n * sizeof(double));
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                matrix[i * n + j] =
                    mh_metric_precision(whole, coordinates[i], coordinates[j]) * sds[i] * sds[j];
        if (mh_matrix_invert(matrix, n))
            mh_metric_refine(part, matrix);
    }
    mh_arena_free(scratch);
}

double mh_metric_covariance(const mh_metric *metric, size_t i, size_t j) {
    double sum = 0;
    if (!metric->dense) {
        const mh_low_rank *part = metric->low_rank;
        for (size_t k = 0, rank = mh_metric_rank(metric); k < rank; k++)
            sum += part->directions[i * rank + k] * part->directions[j * rank + k] *
                   (part->stretches[k] * part->stretches[k] - 1);
        return metric->factor[i] * metric->factor[j] * ((i == j) + sum);
    }
    for (size_t k = 0; k <= i && k <= j; k++)
        sum += metric->factor[i * metric->n + k] * metric->factor[j * metric->n + k];
    return sum;
}

double mh_metric_log_volume(const mh_metric *metric) {
    double sum = 0;
    for (size_t i = 0; i < metric->n; i++)
        sum += log(*mh_metric_diagonal(metric, i));
    for (size_t k = 0; k < mh_metric_rank(metric); k++)
        sum += log(metric->low_rank->stretches[k]);
    return sum;
}

void mh_metric_displace(const mh_metric *metric, const double *z, double *x) {
    for (size_t i = 0; i < metric->n; i++) {
        double step = *mh_metric_diagonal(metric, i) * z[i];
        for (size_t j = 0; metric->dense && j < i; j++)
            step += metric->factor[i * metric->n + j] * z[j];
        x[i] += step;
    }
}

double mh_metric_distance(const mh_metric *metric, const double *x) {
    double sum = 0;
    for (size_t i = 0; i < metric->n; i++) {
        double z = (x[i] - metric->centre[i]) / *mh_metric_diagonal(metric, i);
        for (size_t j = 0; metric->dense && j < i; j++)
            z += metric->inverse[i * metric->n + j] * (x[j] - metric->centre[j]);
        sum += z * z;
    }
    return sum;
}
