/* Step k reflects what is left of column k, x, onto its first axis, in the plane normal to
 * v = x + sign(x_1) |x| e_1 (Golub and Van Loan, Matrix Computations, 5.2). */
#include "model/math/householder.h"

#include "model/math/notation.h"

typedef struct {
    mh_node *normal; /* from row k down */
    mh_node weight;  /* 2 / v'v */
    mh_node sign;    /* of the diagonal element that it makes */
} reflection;

/* A column of zeros is left as it is. */
static reflection reflection_of(mh_arena *arena, mh_tape *tape, const mh_node *x, size_t step,
                                size_t n) {
    mh_node square = mh_tape_dot(tape, x, step, x, step, n), is_zero = EQUAL(square, 0);
    mh_node length = SQRT(CHOOSE(is_zero, 1, square)), is_negative = LESS(x[0], 0);
    mh_node *v = MH_NEW(arena, mh_node, n), shift = CHOOSE(is_negative, NEG(length), length);
    for (size_t i = 0; i < n; i++)
        v[i] = i ? x[i * step] : ADD(x[0], shift);
    return (reflection){v, CHOOSE(is_zero, 0, DIV(1, MUL(shift, v[0]))),
                        CHOOSE(OR(is_negative, is_zero), 1, -1)};
}

static void reflect(mh_tape *tape, const reflection *by, mh_node *x, size_t step, size_t n) {
    mh_node share = MUL(by->weight, mh_tape_dot(tape, by->normal, 1, x, step, n));
    for (size_t i = 0; i < n; i++)
        x[i * step] = SUB(x[i * step], MUL(share, by->normal[i]));
}

void mh_householder_qr(mh_arena *arena, mh_tape *tape, mh_grid matrix, size_t inner, mh_node *q,
                       mh_node *r) {
    size_t m = matrix.rows, n = matrix.columns, least = m < n ? m : n;
    mh_node *a = mh_arena_copy(arena, matrix.nodes, m * n, sizeof *a);
    reflection *steps = MH_NEW(arena, reflection, least);
    for (size_t k = 0; k < least; k++) {
        steps[k] = reflection_of(arena, tape, a + k * n + k, n, m - k);
        for (size_t j = k; j < n; j++)
            reflect(tape, &steps[k], a + k * n + j, n, m - k);
    }
    for (size_t i = 0; r && i < inner; i++)
        for (size_t j = 0; j < n; j++)
            r[i * n + j] = j < i ? NODE(0) : MUL(steps[i].sign, a[i * n + j]);
    for (size_t j = 0; q && j < inner; j++) {
        for (size_t i = 0; i < m; i++)
            q[i * inner + j] = i == j && j < least ? steps[j].sign : NODE(i == j);
        for (size_t k = j < least ? j + 1 : least; k-- > 0;)
            reflect(tape, &steps[k], q + k * inner + j, inner, m - k);
    }
}
