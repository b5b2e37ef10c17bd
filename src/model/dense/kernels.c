/* The inner loops. A panel of the right-hand matrix is packed to stay in the first cache, and a
 * tile of the product stays in registers (Goto and van de Geijn 2008, "Anatomy of high-performance
 * matrix multiplication"). A vector holds neighbouring columns, so no sum crosses its lanes. */
#include "base/lanes.h"
#include "base/size.h"
#include "model/dense/matrix.h"

enum { ROWS = 6, VECTORS = MH_VEC_WIDTH == 8 ? 4 : 2, COLUMNS = VECTORS * MH_VEC_WIDTH };

#define UNROLLED(i, count) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < (count); (i)++)

static size_t vectors_across(mh_matrix m) {
    return (m.columns + MH_VEC_WIDTH - 1) / MH_VEC_WIDTH;
}

static mh_matrix strip_of(mh_matrix m, size_t column) {
    return mh_matrix_part(m, 0, column, m.rows, mh_size_least(COLUMNS, m.columns - column));
}

static void pack(mh_vec *panel, mh_matrix strip) {
    if (strip.across == 1) {
        for (size_t k = 0, vectors = vectors_across(strip); k < strip.rows; k++)
            UNROLLED(v, VECTORS)
        if (v < vectors)
            panel[k * VECTORS + v] = ((const mh_vec *)mh_matrix_at(strip, k, 0))[v];
        return;
    }
    for (size_t v = 0; v < vectors_across(strip); v++) {
        const double *columns[MH_VEC_WIDTH];
        UNROLLED(j, MH_VEC_WIDTH)
        columns[j] = mh_matrix_at(strip, 0, mh_size_least(v * MH_VEC_WIDTH + j, strip.columns - 1));
        for (size_t k = 0; k < strip.rows; k++) {
            mh_vec row = {0};
            UNROLLED(j, MH_VEC_WIDTH)
            row[j] = columns[j][k];
            panel[k * VECTORS + v] = row;
        }
    }
}

static void unpack(const mh_vec *panel, mh_matrix strip) {
    if (strip.across == 1) {
        for (size_t k = 0, vectors = vectors_across(strip); k < strip.rows; k++)
            UNROLLED(v, VECTORS)
        if (v < vectors)
            ((mh_vec *)mh_matrix_at(strip, k, 0))[v] = panel[k * VECTORS + v];
        return;
    }
    for (size_t j = 0; j < strip.columns; j++)
        for (size_t k = 0; k < strip.rows; k++)
            strip.at[j * strip.across + k] = ((const double *)panel)[k * COLUMNS + j];
}

/* A tile past the last row does that row again, and stores the same sums twice. */
MH_INLINE void multiply_tile(const mh_vec *panel, const mh_matrix *c, const mh_matrix *a,
                             size_t first, size_t vectors, bool subtracts) {
    mh_vec sums[ROWS][VECTORS], *targets[ROWS];
    const double *factors[ROWS];
    UNROLLED(i, ROWS) {
        size_t row = mh_size_least(first + i, c->rows - 1);
        targets[i] = (mh_vec *)(c->at + row * c->down);
        factors[i] = a->at + row * a->down;
        UNROLLED(v, vectors)
        sums[i][v] = subtracts ? -targets[i][v] : targets[i][v];
    }
    size_t step = a->across, end = a->columns * step;
    for (size_t k = 0; k < end; k += step, panel += VECTORS)
        UNROLLED(i, ROWS)
    UNROLLED(v, vectors)
    sums[i][v] = mh_vec_fma(mh_vec_of(factors[i][k]), panel[v], sums[i][v]);
    UNROLLED(i, ROWS)
    UNROLLED(v, vectors)
    targets[i][v] = subtracts ? -sums[i][v] : sums[i][v];
}

/* With a LOWER extent, `c` begins on the diagonal. */
static void multiply_strip(const mh_vec *panel, mh_matrix c, bool subtracts, mh_matrix a,
                           mh_matrix_extent extent) {
    for (size_t i = 0; i < c.rows; i += ROWS) {
        size_t vectors = vectors_across(c);
        if (extent == MH_MATRIX_LOWER)
            vectors = mh_size_least(vectors, (i + ROWS - 1) / MH_VEC_WIDTH + 1);
        UNROLLED(count, VECTORS)
        if (vectors == count + 1)
            multiply_tile(panel, &c, &a, i, count + 1, subtracts);
    }
}

static void multiply(mh_row *panel, mh_matrix c, double sign, mh_matrix a, mh_matrix b,
                     mh_matrix_extent extent) {
    for (size_t k = 0; k < a.columns; k += MH_PANEL_DEPTH) {
        size_t depth = mh_size_least(MH_PANEL_DEPTH, a.columns - k);
        for (size_t j = 0; j < c.columns; j += COLUMNS) {
            size_t top = extent == MH_MATRIX_LOWER ? j : 0, rows = c.rows - top;
            pack((mh_vec *)panel, strip_of(mh_matrix_part(b, k, 0, depth, b.columns), j));
            multiply_strip((mh_vec *)panel, strip_of(mh_matrix_part(c, top, 0, rows, c.columns), j),
                           sign < 0, mh_matrix_part(a, top, k, rows, depth), extent);
        }
    }
}

MH_INLINE void substitute_strip(mh_vec *x, mh_matrix triangle, unsigned kind, size_t vectors) {
    size_t n = triangle.rows;
    for (size_t done = 0; done < n; done++) {
        size_t i = kind & MH_TRIANGLE_UPPER ? n - 1 - done : done;
        mh_vec rest[VECTORS];
        UNROLLED(v, vectors)
        rest[v] = x[i * VECTORS + v];
        for (size_t known = 0; known < done; known++) {
            size_t k = kind & MH_TRIANGLE_UPPER ? n - 1 - known : known;
            mh_vec factor = mh_vec_of(-*mh_matrix_at(triangle, i, k));
            UNROLLED(v, vectors)
            rest[v] = mh_vec_fma(factor, x[k * VECTORS + v], rest[v]);
        }
        double pivot = kind & MH_TRIANGLE_UNIT ? 1 : *mh_matrix_at(triangle, i, i);
        UNROLLED(v, vectors)
        x[i * VECTORS + v] = rest[v] / pivot;
    }
}

static void substitute(mh_row *panel, mh_matrix triangle, unsigned kind, mh_matrix b) {
    for (size_t j = 0; j < b.columns; j += COLUMNS) {
        mh_matrix strip = strip_of(b, j);
        pack((mh_vec *)panel, strip);
        UNROLLED(count, VECTORS)
        if (vectors_across(strip) == count + 1)
            substitute_strip((mh_vec *)panel, triangle, kind, count + 1);
        unpack((mh_vec *)panel, strip);
    }
}

const mh_matrix_kernels MH_ON_PATH(mh_matrix_kernels) = {multiply, substitute};
