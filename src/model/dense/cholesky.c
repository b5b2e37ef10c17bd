/* A = L L', by halves:
 *     L11 = cholesky(A11),   L21 = A21 / L11',   L22 = cholesky(A22 - L21 L21').
 * The adjoint takes those steps backwards, at twice their cost (Murray 2016, "Differentiation of
 * the Cholesky decomposition"). On the way it is held as G + G', where G is that of the lower
 * triangle. */
#include <math.h>
#include <string.h>

#include "model/dense/matrix.h"

#define AT(m, i, j) (m).at[(i) * (m).down + (j)]

typedef struct {
    mh_matrix first, below, above, last;
} quarters;

static quarters quarters_of(mh_matrix m) {
    size_t half = mh_matrix_half(m.rows), rest = m.rows - half;
    return (quarters){mh_matrix_part(m, 0, 0, half, half), mh_matrix_part(m, half, 0, rest, half),
                      mh_matrix_part(m, 0, half, half, rest),
                      mh_matrix_part(m, half, half, rest, rest)};
}

static bool factor_small(mh_matrix a) {
    for (size_t j = 0; j < a.rows; j++) {
        if (!(AT(a, j, j) > 0))
            return false;
        double root = AT(a, j, j) = sqrt(AT(a, j, j));
        for (size_t i = j + 1; i < a.rows; i++) {
            double element = AT(a, i, j) /= root;
            for (size_t k = j + 1; k <= i; k++)
                AT(a, i, k) -= element * AT(a, k, j);
        }
    }
    return true;
}

bool mh_matrix_cholesky(mh_matrix_room room, mh_matrix a) {
    if (a.rows <= MH_MATRIX_GRAIN)
        return factor_small(a);
    quarters q = quarters_of(a);
    if (!mh_matrix_cholesky(room, q.first))
        return false;
    mh_matrix turned = mh_matrix_transpose(q.below);
    mh_matrix_substitute(room, q.first, MH_TRIANGLE_LOWER, turned);
    mh_matrix_multiply(room, q.last, -1, q.below, turned, MH_MATRIX_LOWER);
    return mh_matrix_cholesky(room, q.last);
}

static void reverse_small(mh_matrix factor, mh_matrix g) {
    for (size_t j = g.rows; j-- > 0;) {
        double inverse = 1 / AT(factor, j, j), corner = AT(g, j, j);
        for (size_t i = j + 1; i < g.rows; i++) {
            double sum = AT(g, i, j);
            for (size_t k = j + 1; k < g.rows; k++)
                sum -= AT(g, i, k) * AT(factor, k, j);
            AT(g, i, j) = AT(g, j, i) = sum * inverse;
            corner -= AT(g, i, j) * AT(factor, i, j);
        }
        AT(g, j, j) = corner * inverse;
    }
}

static void mirror(quarters q) {
    for (size_t first = 0; first < q.below.columns; first += MH_MATRIX_GRAIN)
        for (size_t i = 0; i < q.below.rows; i++)
#pragma GCC unroll 8
            for (size_t j = first; j < first + MH_MATRIX_GRAIN; j++)
                AT(q.above, j, i) = AT(q.below, i, j);
}

static void reverse(mh_matrix_room room, mh_matrix factor, mh_matrix adjoint) {
    if (factor.rows <= MH_MATRIX_GRAIN) {
        reverse_small(factor, adjoint);
        return;
    }
    quarters l = quarters_of(factor), g = quarters_of(adjoint);
    reverse(room, l.last, g.last);
    mh_matrix_multiply(room, g.below, -1, g.last, l.below, MH_MATRIX_WHOLE);
    mh_matrix_substitute(room, mh_matrix_transpose(l.first), MH_TRIANGLE_UPPER,
                         mh_matrix_transpose(g.below));
    mirror(g);
    mh_matrix_multiply(room, g.first, -1, g.above, l.below, MH_MATRIX_LOWER);
    reverse(room, l.first, g.first);
}

void mh_matrix_cholesky_adjoint(mh_matrix_room room, mh_matrix factor, mh_matrix adjoint) {
    reverse(room, factor, adjoint);
    for (size_t i = 0; i < adjoint.rows; i++) {
        AT(adjoint, i, i) /= 2;
        memset(&AT(adjoint, i, i + 1), 0, (adjoint.rows - i - 1) * sizeof(double));
    }
}
