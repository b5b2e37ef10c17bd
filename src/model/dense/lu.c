/* Gaussian elimination with partial pivoting, by halves of the columns (Toledo 1997, "Locality of
 * reference in LU decomposition with partial pivoting"). */
#include <math.h>

#include "model/dense/matrix.h"

static void exchange(mh_matrix m, size_t i, size_t k) {
    double *one = mh_matrix_at(m, i, 0), *other = mh_matrix_at(m, k, 0);
#pragma omp simd
    for (size_t j = 0; j < m.columns; j++) {
        double was = one[j];
        one[j] = other[j];
        other[j] = was;
    }
}

/* A column of zeros is left as it is, so that the determinant is 0 and not NaN. */
static void eliminate(mh_matrix_lu lu, size_t k, size_t end) {
    mh_matrix a = lu.factors;
    size_t best = k;
    for (size_t i = k + 1; i < a.rows; i++)
        if (fabs(*mh_matrix_at(a, i, k)) > fabs(*mh_matrix_at(a, best, k)))
            best = i;
    exchange(a, k, lu.pivots[k] = best);
    const double *top = mh_matrix_at(a, k, 0);
    for (size_t i = k + 1; i < a.rows && top[k] != 0; i++) {
        double *row = mh_matrix_at(a, i, 0), ratio = row[k] /= top[k];
        for (size_t j = k + 1; j < end; j++)
            row[j] -= ratio * top[j];
    }
}

static void factor_columns(mh_matrix_room room, mh_matrix_lu lu, size_t first, size_t count) {
    if (count <= MH_MATRIX_GRAIN) {
        for (size_t k = first; k < first + count; k++)
            eliminate(lu, k, first + count);
        return;
    }
    mh_matrix a = lu.factors;
    size_t half = mh_matrix_half(count), middle = first + half, below = a.rows - middle;
    mh_matrix upper = mh_matrix_part(a, first, middle, half, count - half);
    factor_columns(room, lu, first, half);
    mh_matrix_substitute(room, mh_matrix_part(a, first, first, half, half), MH_TRIANGLE_UNIT,
                         upper);
    mh_matrix_multiply(room, mh_matrix_part(a, middle, middle, below, count - half), -1,
                       mh_matrix_part(a, middle, first, below, half), upper, MH_MATRIX_WHOLE);
    factor_columns(room, lu, middle, count - half);
}

void mh_matrix_lu_factor(mh_matrix_room room, mh_matrix_lu lu) {
    factor_columns(room, lu, 0, lu.factors.rows);
}

void mh_matrix_lu_solve(mh_matrix_room room, mh_matrix_lu lu, mh_matrix b) {
    for (size_t k = 0; k < b.rows; k++)
        exchange(b, k, lu.pivots[k]);
    mh_matrix_substitute(room, lu.factors, MH_TRIANGLE_UNIT, b);
    mh_matrix_substitute(room, lu.factors, MH_TRIANGLE_UPPER, b);
}

void mh_matrix_lu_solve_transposed(mh_matrix_room room, mh_matrix_lu lu, mh_matrix b) {
    mh_matrix turned = mh_matrix_transpose(lu.factors);
    mh_matrix_substitute(room, turned, MH_TRIANGLE_LOWER, b);
    mh_matrix_substitute(room, turned, MH_TRIANGLE_UPPER | MH_TRIANGLE_UNIT, b);
    for (size_t k = b.rows; k-- > 0;)
        exchange(b, k, lu.pivots[k]);
}
