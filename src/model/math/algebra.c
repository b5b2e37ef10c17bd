#include "model/math/algebra.h"

#include "model/dense/dense.h"
#include "model/math/domain.h"
#include "model/math/notation.h"

static void cholesky(mh_tape *tape, const mh_node *matrix, size_t n, mh_node *factor,
                     const char *reason) {
    if (mh_dense_cholesky(tape, matrix, n, factor)) {
        REQUIRE(LESS(0, factor[n * n - 1]), reason);
        return;
    }
    mh_require_symmetric(tape, matrix, n, reason);
    for (size_t i = 0; i < n; i++) {
        mh_node *row = factor + i * n;
        for (size_t j = 0; j <= i; j++) {
            mh_node rest = SUB(matrix[i * n + j], mh_tape_dot(tape, row, 1, factor + j * n, 1, j));
            if (j == i)
                REQUIRE(LESS(0, rest), reason);
            row[j] = j == i ? SQRT(rest) : DIV(rest, factor[j * n + j]);
        }
        for (size_t j = i + 1; j < n; j++)
            row[j] = NODE(0);
    }
}

void mh_algebra_cholesky(mh_tape *tape, const mh_node *matrix, size_t n, mh_node *factor) {
    cholesky(tape, matrix, n, factor, "the matrix must be symmetric and positive definite");
}

mh_node *mh_algebra_new_cholesky(mh_arena *arena, mh_tape *tape, const mh_node *matrix, size_t n,
                                 const char *reason) {
    mh_node *factor = MH_NEW(arena, mh_node, n * n);
    cholesky(tape, matrix, n, factor, reason);
    return factor;
}

void mh_algebra_square_lower(mh_tape *tape, const mh_node *lower, size_t n, mh_node *matrix) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            matrix[i * n + j] = matrix[j * n + i] =
                mh_tape_dot(tape, lower + i * n, 1, lower + j * n, 1, j + 1);
}

mh_node mh_algebra_log_square_jacobian(mh_tape *tape, const mh_node *lower, size_t n) {
    mh_node total = MUL(n, M_LN2);
    for (size_t i = 0; i < n; i++)
        total = ADD(total, MUL(n - i, LOG(lower[i * n + i])));
    return total;
}

mh_node mh_algebra_log_diagonal(mh_tape *tape, const mh_node *matrix, size_t n) {
    mh_node total = NODE(0);
    for (size_t i = 0; i < n; i++)
        total = ADD(total, LOG(matrix[i * n + i]));
    return total;
}

mh_node mh_algebra_sum_squares(mh_tape *tape, const mh_node *x, size_t n) {
    mh_node total = NODE(0);
    for (size_t i = 0; i < n; i++)
        total = ADD(total, SQUARE(x[i]));
    return total;
}

void mh_algebra_solve_lower(mh_tape *tape, const mh_node *lower, size_t n, const mh_node *b,
                            size_t columns, mh_node *x) {
    if (mh_dense_solve_lower(tape, lower, n, b, columns, x))
        return;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < columns; j++) {
            mh_node known = mh_tape_dot(tape, lower + i * n, 1, x + j, columns, i);
            x[i * columns + j] = DIV(SUB(b[i * columns + j], known), lower[i * n + i]);
        }
}

/* Brings the largest entry of column k to row k. Which row that is may depend on the parameters,
 * so each exchange is a selection. Returns the determinant's new sign. */
static mh_node pivot(mh_tape *tape, mh_node *rows, size_t n, size_t width, size_t k, mh_node sign) {
    mh_node *top = rows + k * width;
    for (size_t i = k + 1; i < n; i++) {
        mh_node *row = rows + i * width;
        if (mh_node_equals(row[k], 0))
            continue;
        mh_node is_larger = LESS(ABS(top[k]), ABS(row[k]));
        for (size_t j = k; j < width; j++) {
            mh_node was_top = top[j];
            top[j] = CHOOSE(is_larger, row[j], was_top);
            row[j] = CHOOSE(is_larger, was_top, row[j]);
        }
        sign = CHOOSE(is_larger, NEG(sign), sign);
    }
    return sign;
}

static void eliminate(mh_tape *tape, mh_node *rows, size_t n, size_t width, size_t k) {
    const mh_node *top = rows + k * width;
    for (size_t i = k + 1; i < n; i++) {
        mh_node *row = rows + i * width;
        if (mh_node_equals(row[k], 0))
            continue;
        /* A column of zeros must leave a determinant of 0, not NaN. */
        mh_node ratio = DIV(row[k], CHOOSE(EQUAL(top[k], 0), 1, top[k]));
        for (size_t j = k + 1; j < width; j++)
            if (!mh_node_equals(top[j], 0))
                row[j] = SUB(row[j], MUL(ratio, top[j]));
    }
}

/* Gaussian elimination with partial pivoting, on the matrix with b beside it. */
mh_node mh_algebra_solve(mh_arena *arena, mh_tape *tape, const mh_node *matrix, size_t n,
                         const mh_node *b, size_t columns, mh_node *x, mh_node *determinant) {
    size_t width = n + columns;
    mh_node *rows = MH_NEW(arena, mh_node, n * width);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < width; j++)
            rows[i * width + j] = j < n ? matrix[i * n + j] : b[i * columns + j - n];
    mh_node product = NODE(1), log_size = NODE(0);
    for (size_t k = 0; k < n; k++) {
        if (mh_tape_is_full(tape))
            break;
        product = pivot(tape, rows, n, width, k, product);
        eliminate(tape, rows, n, width, k);
        product = MUL(product, rows[k * width + k]);
        log_size = ADD(log_size, LOG(ABS(rows[k * width + k])));
    }
    for (size_t i = n; i-- > 0;)
        for (size_t j = 0; j < columns; j++) {
            const mh_node *row = rows + i * width;
            mh_node known =
                mh_tape_dot(tape, row + i + 1, 1, x + (i + 1) * columns + j, columns, n - i - 1);
            x[i * columns + j] = DIV(SUB(row[n + j], known), row[i]);
        }
    if (determinant)
        *determinant = product;
    return log_size;
}

/* Sets out[i] to exp(x[i] - greatest), and returns the greatest. */
static mh_node exp_from_greatest(mh_tape *tape, const mh_node *x, size_t n, mh_node *out) {
    mh_node greatest = mh_tape_greatest_as_shift(tape, x, n);
    for (size_t i = 0; i < n; i++)
        out[i] = EXP(SUB(x[i], greatest));
    return greatest;
}

/* Up to three terms a chain is the faster. Beyond that its logs cost more than it saves. */
mh_node mh_algebra_log_sum_exp(mh_arena *arena, mh_tape *tape, const mh_node *x, size_t n) {
    if (n < 2)
        return n ? x[0] : NODE(-INFINITY);
    if (n <= 3)
        return LOG_SUM_EXP(mh_algebra_log_sum_exp(arena, tape, x, n - 1), x[n - 1]);
    mh_node *terms = MH_NEW(arena, mh_node, n);
    mh_node greatest = exp_from_greatest(tape, x, n, terms);
    mh_node is_infinite = EQUAL(ABS(greatest), INFINITY);
    return CHOOSE(is_infinite, greatest, ADD(greatest, LOG(mh_tape_sum(tape, terms, n))));
}

mh_node mh_algebra_softmax(mh_tape *tape, const mh_node *x, size_t n, mh_node *out) {
    if (n == 0)
        return NODE(-INFINITY);
    mh_node greatest = exp_from_greatest(tape, x, n, out), total = mh_tape_sum(tape, out, n);
    for (size_t i = 0; i < n; i++)
        out[i] = DIV(out[i], total);
    return ADD(greatest, LOG(total));
}
