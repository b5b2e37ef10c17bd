/* Division by a matrix, determinants and Cholesky factors. */
#include "model/library/builtin_solve.h"
#include "model/dense/dense.h"
#include "model/library/builtin.h"
#include "model/math/algebra.h"

static void spend_on_solving(mh_context *context, size_t n, size_t columns) {
    mh_context_spend(context,
                     mh_dense_work((double)n * (double)n * ((double)n / 3 + (double)columns)));
}

static mh_tensor cholesky_of(mh_context *context, const mh_tensor *matrix) {
    mh_tensor factor = mh_tensor_new(context, matrix->type, matrix->sizes);
    spend_on_solving(context, matrix->sizes[0], 0);
    mh_algebra_cholesky(context->tape, matrix->nodes, matrix->sizes[0], factor.nodes);
    return factor;
}

/* The elements in the opposite order, which turns an upper triangle into a lower one. */
static mh_tensor half_turn(mh_context *context, const mh_tensor *tensor) {
    mh_tensor turned = mh_tensor_new(context, tensor->type, tensor->sizes);
    for (size_t i = 0; i < turned.count; i++)
        turned.nodes[i] = tensor->nodes[turned.count - 1 - i];
    return turned;
}

/* inverse(lower') * b */
static mh_tensor divide_by_transpose(mh_context *context, const mh_tensor *lower,
                                     const mh_tensor *b) {
    mh_tensor upper = mh_tensor_transpose(context, lower);
    mh_tensor matrix = half_turn(context, &upper), right = half_turn(context, b);
    mh_tensor x = mh_matrix_divide_left(context, &matrix, &right, MH_SOLVE_LOWER);
    return half_turn(context, &x);
}

static void check_divisor(mh_context *context, const mh_tensor *matrix, const mh_tensor *b) {
    if (matrix->sizes[0] != matrix->sizes[1] || matrix->sizes[0] != mh_tensor_rows(b))
        mh_context_refuse(context, "the divisor is %s; it must be %zu by %zu",
                          mh_tensor_describe(context, matrix), mh_tensor_rows(b),
                          mh_tensor_rows(b));
}

mh_tensor mh_matrix_divide_left(mh_context *context, const mh_tensor *matrix, const mh_tensor *b,
                                mh_solve how) {
    check_divisor(context, matrix, b);
    if (how == MH_SOLVE_POSITIVE) {
        mh_tensor factor = cholesky_of(context, matrix);
        mh_tensor half = mh_matrix_divide_left(context, &factor, b, MH_SOLVE_LOWER);
        return divide_by_transpose(context, &factor, &half);
    }
    size_t n = matrix->sizes[0], columns = mh_tensor_columns(b);
    mh_tensor x = mh_tensor_new(context, b->type, b->sizes);
    spend_on_solving(context, n, columns);
    if (how == MH_SOLVE_LOWER)
        mh_algebra_solve_lower(context->tape, matrix->nodes, n, b->nodes, columns, x.nodes);
    else if (!mh_dense_solve(context->tape, matrix->nodes, n, b->nodes, columns, x.nodes))
        mh_algebra_solve(mh_context_spare(context), context->tape, matrix->nodes, n, b->nodes,
                         columns, x.nodes, NULL);
    return x;
}

mh_tensor mh_matrix_divide_right(mh_context *context, const mh_tensor *b, const mh_tensor *matrix,
                                 mh_solve how) {
    mh_tensor right = mh_tensor_transpose(context, b), x;
    check_divisor(context, matrix, &right);
    if (how == MH_SOLVE_LOWER) {
        x = divide_by_transpose(context, matrix, &right);
    } else {
        mh_tensor turned = mh_tensor_transpose(context, matrix);
        x = mh_matrix_divide_left(context, &turned, &right, how);
    }
    return mh_tensor_transpose(context, &x);
}

/* The variant of these three is an mh_solve. */
static mh_tensor divide_left(const mh_call *call) {
    return mh_matrix_divide_left(call->context, call->given, call->given + 1,
                                 (mh_solve)call->variant);
}

static mh_tensor divide_right(const mh_call *call) {
    return mh_matrix_divide_right(call->context, call->given, call->given + 1,
                                  (mh_solve)call->variant);
}

static mh_tensor invert(const mh_call *call) {
    mh_tensor identity = mh_tensor_identity(call->context, call->given->sizes[0]);
    return mh_matrix_divide_left(call->context, call->given, &identity, (mh_solve)call->variant);
}

static mh_tensor invert_from_factor(const mh_call *call) {
    mh_tensor half = invert(call);
    return divide_by_transpose(call->context, call->given, &half);
}

static mh_tensor cholesky(const mh_call *call) {
    return cholesky_of(call->context, call->given);
}

enum { PLAIN, LOG }; /* variants */

static mh_tensor determinant(const mh_call *call) {
    size_t n = call->given->sizes[0];
    spend_on_solving(call->context, n, 0);
    mh_node plain, parts[2];
    if (mh_dense_determinant(call->tape, call->given->nodes, n, parts))
        plain = mh_call_op(call, parts[1], MH_OP_MUL, mh_tape_unary(call->tape, MH_OP_EXP, *parts));
    else
        *parts = mh_algebra_solve(mh_context_spare(call->context), call->tape, call->given->nodes,
                                  n, NULL, 0, NULL, &plain);
    return mh_call_real(call, call->variant == LOG ? *parts : plain);
}

static mh_tensor log_determinant_positive(const mh_call *call) {
    mh_tensor factor = cholesky(call);
    mh_node half = mh_algebra_log_diagonal(call->tape, factor.nodes, factor.sizes[0]);
    return mh_call_real(call, mh_call_op(call, mh_node_of(2), MH_OP_MUL, half));
}

const mh_builtin mh_builtins_solve[] = {
    {"mdivide_left", "qv", divide_left, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_left", "qm", divide_left, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_left_tri_low", "qv", divide_left, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_left_tri_low", "qm", divide_left, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_left_spd", "qv", divide_left, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_left_spd", "qm", divide_left, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_right", "wq", divide_right, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_right", "mq", divide_right, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"mdivide_right_tri_low", "wq", divide_right, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_right_tri_low", "mq", divide_right, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"mdivide_right_spd", "wq", divide_right, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"mdivide_right_spd", "mq", divide_right, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"inverse", "q", invert, MH_SOLVE_ANY, MH_GIVES_REALS},
    {"inverse_spd", "q", invert, MH_SOLVE_POSITIVE, MH_GIVES_REALS},
    {"chol2inv", "q", invert_from_factor, MH_SOLVE_LOWER, MH_GIVES_REALS},
    {"cholesky_decompose", "q", cholesky, 0, MH_GIVES_REALS},
    {"determinant", "q", determinant, PLAIN, MH_GIVES_REALS},
    {"log_determinant", "q", determinant, LOG, MH_GIVES_REALS},
    {"log_determinant_spd", "q", log_determinant_positive, 0, MH_GIVES_REALS},
    {0},
};
