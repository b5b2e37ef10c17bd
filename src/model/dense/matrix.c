#include "model/dense/matrix.h"

#include <string.h>

/* An odd number of grains, so that a column is spread over all the sets of a cache. */
mh_matrix mh_matrix_shape(size_t rows, size_t columns) {
    size_t grains = (columns + MH_MATRIX_GRAIN - 1) / MH_MATRIX_GRAIN;
    return (mh_matrix){NULL, rows, columns, (grains | 1) * MH_MATRIX_GRAIN, 1};
}

mh_matrix mh_matrix_new(mh_arena *arena, mh_matrix shape, size_t extra) {
    shape.at = (double *)MH_NEW(arena, mh_row, (shape.rows * shape.down + extra) / MH_BATCH + 1);
    return shape;
}

static size_t row_length(mh_matrix m, size_t i, mh_matrix_extent extent) {
    return extent == MH_MATRIX_LOWER ? i + 1 : m.columns;
}

void mh_matrix_fill(mh_matrix m, double value, mh_matrix_extent extent) {
    for (size_t i = 0; i < m.rows; i++) {
        double *row = mh_matrix_at(m, i, 0);
        size_t length = row_length(m, i, extent);
#pragma omp simd
        for (size_t j = 0; j < length; j++)
            row[j] = value;
    }
}

void mh_matrix_copy(mh_matrix to, mh_matrix from, mh_matrix_extent extent) {
    for (size_t i = 0; i < to.rows; i++)
        memcpy(mh_matrix_at(to, i, 0), mh_matrix_at(from, i, 0),
               row_length(to, i, extent) * sizeof(double));
}

mh_matrix_room mh_matrix_new_room(mh_arena *arena) {
    return (mh_matrix_room){MH_PICK(mh_matrix_kernels),
                            MH_NEW(arena, mh_row, 2 * (size_t)MH_PANEL_DEPTH)};
}

void mh_matrix_multiply(mh_matrix_room room, mh_matrix c, double sign, mh_matrix a, mh_matrix b,
                        mh_matrix_extent extent) {
    if (c.across == 1)
        room.kernels->multiply(room.panel, c, sign, a, b, extent);
    else
        room.kernels->multiply(room.panel, mh_matrix_transpose(c), sign, mh_matrix_transpose(b),
                               mh_matrix_transpose(a), extent);
}

/* By halves, so that nearly all the work is in products. */
void mh_matrix_substitute(mh_matrix_room room, mh_matrix triangle, unsigned kind, mh_matrix b) {
    size_t n = triangle.rows;
    if (n <= MH_SMALL_TRIANGLE) {
        room.kernels->substitute(room.panel, triangle, kind, b);
        return;
    }
    size_t half = mh_matrix_half(n), starts[] = {0, half}, sizes[] = {half, n - half};
    size_t first = kind & MH_TRIANGLE_UPPER ? 1 : 0, second = 1 - first;
    size_t i = starts[first], j = starts[second], known = sizes[first], left = sizes[second];
    mh_matrix solved = mh_matrix_part(b, i, 0, known, b.columns);
    mh_matrix rest = mh_matrix_part(b, j, 0, left, b.columns);
    mh_matrix_substitute(room, mh_matrix_part(triangle, i, i, known, known), kind, solved);
    mh_matrix_multiply(room, rest, -1, mh_matrix_part(triangle, j, i, left, known), solved,
                       MH_MATRIX_WHOLE);
    mh_matrix_substitute(room, mh_matrix_part(triangle, j, j, left, left), kind, rest);
}
