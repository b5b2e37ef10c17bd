/* Linear algebra on one dense matrix of numbers, in blocks that fit the cache. Each element's sum
 * is taken in one order whatever the width of a vector, so AVX2 and AVX-512 give the same bits. */
#ifndef MH_MODEL_DENSE_MATRIX_H
#define MH_MODEL_DENSE_MATRIX_H

#include <stdbool.h>

#include "base/dispatch.h"
#include "base/row.h"

/* Rows are padded to a multiple of this, and parts begin at one. Padding may hold anything. */
enum { MH_MATRIX_GRAIN = 8 };

/* A view. Element (i, j) is at[i * down + j * across], and one of those steps is 1. */
typedef struct {
    double *at;
    size_t rows, columns, down, across;
} mh_matrix;

static inline double *mh_matrix_at(mh_matrix m, size_t i, size_t j) {
    return m.at + i * m.down + j * m.across;
}

static inline mh_matrix mh_matrix_transpose(mh_matrix m) {
    return (mh_matrix){m.at, m.columns, m.rows, m.across, m.down};
}

static inline mh_matrix mh_matrix_part(mh_matrix m, size_t i, size_t j, size_t rows,
                                       size_t columns) {
    return (mh_matrix){mh_matrix_at(m, i, j), rows, columns, m.down, m.across};
}

/* Where to cut more than MH_MATRIX_GRAIN rows or columns in two. */
static inline size_t mh_matrix_half(size_t n) {
    return (n / 2 + MH_MATRIX_GRAIN - 1) / MH_MATRIX_GRAIN * MH_MATRIX_GRAIN;
}

/* The layout of a matrix, which has no memory yet; and zeros in that layout, then `extra` more. */
mh_matrix mh_matrix_shape(size_t rows, size_t columns);
mh_matrix mh_matrix_new(mh_arena *arena, mh_matrix shape, size_t extra);

/* LOWER is the diagonal and what is below it. What is above is not read, and may be spoilt. */
typedef enum { MH_MATRIX_WHOLE, MH_MATRIX_LOWER } mh_matrix_extent;

/* These take no transposed view. */
void mh_matrix_fill(mh_matrix m, double value, mh_matrix_extent extent);
void mh_matrix_copy(mh_matrix to, mh_matrix from, mh_matrix_extent extent);

enum { MH_TRIANGLE_LOWER = 0, MH_TRIANGLE_UPPER = 1, MH_TRIANGLE_UNIT = 2 }; /* as a set */
enum { MH_PANEL_DEPTH = 128, MH_SMALL_TRIANGLE = 16 };

/* `panel` has 2 * MH_PANEL_DEPTH rows. */
typedef struct {
    void (*multiply)(mh_row *panel, mh_matrix c, double sign, mh_matrix a, mh_matrix b,
                     mh_matrix_extent extent);
    void (*substitute)(mh_row *panel, mh_matrix triangle, unsigned kind, mh_matrix b);
} mh_matrix_kernels;

extern const mh_matrix_kernels MH_ON_EACH_PATH(mh_matrix_kernels);

/* One thread's. */
typedef struct {
    const mh_matrix_kernels *kernels;
    mh_row *panel;
} mh_matrix_room;

mh_matrix_room mh_matrix_new_room(mh_arena *arena);

/* Adds sign * a * b to that extent of c, which is not transposed if the extent is LOWER. */
void mh_matrix_multiply(mh_matrix_room room, mh_matrix c, double sign, mh_matrix a, mh_matrix b,
                        mh_matrix_extent extent);

/* Replaces b by inverse(triangle) * b. */
void mh_matrix_substitute(mh_matrix_room room, mh_matrix triangle, unsigned kind, mh_matrix b);

/* Replaces the lower triangle by its factor. False if the matrix is not positive definite. */
bool mh_matrix_cholesky(mh_matrix_room room, mh_matrix a);

/* Replaces the adjoint of that factor by the adjoint of the lower triangle that it came from, with
 * zeros above. */
void mh_matrix_cholesky_adjoint(mh_matrix_room room, mh_matrix factor, mh_matrix adjoint);

/* P a = L U, in place. Row k was exchanged with row pivots[k]. */
typedef struct {
    mh_matrix factors;
    size_t *pivots;
} mh_matrix_lu;

void mh_matrix_lu_factor(mh_matrix_room room, mh_matrix_lu lu);

/* Replace b by inverse(a) * b, and by inverse(a') * b. */
void mh_matrix_lu_solve(mh_matrix_room room, mh_matrix_lu lu, mh_matrix b);
void mh_matrix_lu_solve_transposed(mh_matrix_room room, mh_matrix_lu lu, mh_matrix b);

#endif
