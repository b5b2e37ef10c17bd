/* Gelman and Rubin (1992), with the degrees of freedom and the multivariate factor of Brooks and
 * Gelman (1998). */
#include "stats/rhat.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <math.h>

#include "base/arena.h"
#include "stats/beta.h"
#include "stats/loops.h"

/* The share of its variance that a quantity must have to itself: above what is left of an exact
 * relation between numbers that were written with six digits. */
static const double LEAST_OWN_VARIANCE = 1e-9;

mh_variances mh_variances_of(const mh_moments *chains, size_t count, size_t length) {
    double offset = 0, within = 0, squares = 0, n = (double)count, m = (double)length;
    for (size_t i = 0; i < count; i++) {
        offset += chains[i].mean - chains[0].mean;
        within += chains[i].variance;
    }
    double mean = chains[0].mean + offset / n;
    for (size_t i = 0; i < count; i++)
        squares += (chains[i].mean - mean) * (chains[i].mean - mean);
    double between = count > 1 ? squares / (n - 1) : 0;
    return (mh_variances){mean, within / n, between, (m - 1) / m * within / n + between};
}

double mh_rhat(const mh_moments *chains, size_t count, size_t length) {
    mh_variances variances = mh_variances_of(chains, count, length);
    return count > 1 ? sqrt(variances.pooled / variances.within) : NAN;
}

double mh_rhat_upper(const mh_moments *chains, size_t count, size_t length) {
    mh_variances v = mh_variances_of(chains, count, length);
    if (count < 2 || !(v.within > 0))
        return NAN;
    /* In units of W: the sampling variance of W, and its covariance with B / length. */
    double n = (double)count, m = (double)length, of_within = 0, of_both = 0;
    for (size_t i = 0; i < count; i++) {
        double excess = chains[i].variance / v.within - 1, gap = chains[i].mean - v.mean;
        of_within += excess * excess / (n * (n - 1));
        of_both += excess * gap * gap / v.within / (n * (n - 1));
    }
    double fixed = (m - 1) / m, inflation = 1 + 1 / n, random = inflation * v.between / v.within;
    double of_pooled =
        fixed * fixed * of_within + 2 * random * random / (n - 1) + 2 * fixed * inflation * of_both;
    double inverse_df = of_pooled / (2 * (fixed + random) * (fixed + random));
    double limit = fixed + mh_f_quantile(0.975, n - 1, 2 / of_within) * random;
    return sqrt((1 + 3 * inverse_df) / (1 + inverse_df) * limit);
}

/* Factors W = L L' a row at a time, passing over rows with no variance of their own, and solves
 * L whitened = means. Returns the number of rows kept. */
static size_t whiten(mh_arena *arena, const double *within, const double *means, size_t size,
                     size_t count, double *whitened) {
    const mh_loops *loops = MH_PICK(mh_loops);
    double *factor = MH_NEW(arena, double, size *size);
    size_t *kept = MH_NEW(arena, size_t, size), rank = 0;
    for (size_t i = 0; i < size; i++) {
        double *row = factor + rank * size, *solved = whitened + rank * count;
        for (size_t k = 0; k < rank; k++)
            row[k] = (within[i * size + kept[k]] - loops->dot(row, factor + k * size, k)) /
                     factor[k * size + k];
        double own = within[i * size + i] - loops->dot(row, row, rank);
        if (!(own > LEAST_OWN_VARIANCE * within[i * size + i]))
            continue;
        row[rank] = sqrt(own);
        for (size_t chain = 0; chain < count; chain++) {
            double known = cblas_ddot((int)rank, row, 1, whitened + chain, (int)count);
            solved[chain] = (means[i * count + chain] - known) / row[rank];
        }
        kept[rank++] = i;
    }
    return rank;
}

/* Of A A', or of A' A where that is smaller: they share it. */
static double largest_eigenvalue(mh_arena *arena, const double *a, size_t rows, size_t columns) {
    size_t size = rows < columns ? rows : columns;
    gsl_matrix_const_view matrix = gsl_matrix_const_view_array(a, rows, columns);
    gsl_matrix_view square = gsl_matrix_view_array(MH_NEW(arena, double, size *size), size, size);
    gsl_vector_view values = gsl_vector_view_array(MH_NEW(arena, double, size), size);
    gsl_blas_dsyrk(CblasLower, rows < columns ? CblasNoTrans : CblasTrans, 1, &matrix.matrix, 0,
                   &square.matrix);
    if (!mh_extent_of(square.matrix.data, size * size).finite)
        return NAN;
    gsl_eigen_symm_workspace *workspace = gsl_eigen_symm_alloc(size);
    if (!workspace)
        mh_memory_exhausted();
    gsl_eigen_symm(&square.matrix, &values.vector, workspace);
    gsl_eigen_symm_free(workspace);
    return gsl_vector_max(&values.vector);
}

double mh_rhat_multivariate(const double *within, const double *means, size_t size, size_t count,
                            size_t length) {
    if (count < 2)
        return NAN;
    mh_arena *arena = mh_arena_new(NULL);
    double *whitened = MH_NEW(arena, double, size *count);
    size_t rank = whiten(arena, within, means, size, count, whitened);
    double largest = rank ? largest_eigenvalue(arena, whitened, rank, count) : NAN;
    mh_arena_free(arena);
    return sqrt(1 - 1 / (double)length + (1 + 1 / (double)rank) * largest / (double)(count - 1));
}
