/* A matrix of numbers times an array of rows; for kernels. Each lane of a result is a sum in one
 * order, whether the lanes are chains or the columns of a second matrix. */
#ifndef MH_MCMC_MATRIX_ROWS_H
#define MH_MCMC_MATRIX_ROWS_H

#include "base/dispatch.h"
#include "base/row.h"

#define mh_matrix_add_lanes MH_ON_PATH(mh_matrix_add_lanes)
#define mh_matrix_add_product MH_ON_PATH(mh_matrix_add_product)

/* Entry (i, k) is entries[i * down + k * along]. */
typedef struct {
    const double *entries;
    size_t height, width, down, along;
} mh_matrix;

static inline mh_matrix mh_matrix_transposed(mh_matrix a) {
    return (mh_matrix){a.entries, a.width, a.height, a.along, a.down};
}

/* The lanes of `count` rows, as a matrix with MH_BATCH columns. */
static inline mh_matrix mh_matrix_of_rows(const mh_row *rows, size_t count) {
    return (mh_matrix){(const double *)rows, count, MH_BATCH, MH_BATCH, 1};
}

/* out[i] += the sum over k of a(i, k) rows[k], in all the lanes. The arrays may not overlap. */
void mh_matrix_add_product(mh_matrix a, const mh_row *rows, mh_row *out);

/* The same for a batch of that width. */
void mh_matrix_add_lanes(mh_matrix a, const mh_row *rows, size_t width, mh_row *out);

#endif
