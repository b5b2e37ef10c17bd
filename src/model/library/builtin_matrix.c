/* Diagonals, special products and powers of matrices. */
#include <math.h>

#include "model/dense/dense.h"
#include "model/library/builtin.h"
#include "model/library/operator.h"
#include "model/values/guard.h"

static mh_tensor transpose(const mh_call *call) {
    return mh_tensor_transpose(call->context, call->given);
}

/* An operator by its name; the variant is the operator. */
static mh_tensor operate(const mh_call *call) {
    return mh_operator_apply(call->context, (mh_operator)call->variant, call->given,
                             call->given + 1);
}

static size_t diagonal_length(const mh_tensor *matrix) {
    return matrix->sizes[0] < matrix->sizes[1] ? matrix->sizes[0] : matrix->sizes[1];
}

static mh_tensor diagonal_of(const mh_call *call, const mh_tensor *matrix) {
    mh_tensor line = mh_tensor_grid(call->context, MH_VECTOR, diagonal_length(matrix), 1);
    for (size_t i = 0; i < line.count; i++)
        line.nodes[i] = matrix->nodes[i * (matrix->sizes[1] + 1)];
    return line;
}

static mh_tensor trace_of(const mh_call *call, const mh_tensor *matrix) {
    mh_tensor line = mh_tensor_rank(matrix) ? diagonal_of(call, matrix) : *matrix;
    return mh_call_real(call, mh_tape_sum(call->tape, line.nodes, line.count));
}

static mh_tensor diagonal(const mh_call *call) {
    return diagonal_of(call, call->given);
}

static mh_tensor trace(const mh_call *call) {
    return trace_of(call, call->given);
}

static mh_tensor diagonal_matrix(const mh_call *call) {
    size_t n = call->given->count;
    mh_tensor matrix = mh_tensor_identity(call->context, n);
    for (size_t i = 0; i < n; i++)
        matrix.nodes[i * (n + 1)] = call->given->nodes[i];
    return matrix;
}

static mh_tensor add_diagonal(const mh_call *call) {
    mh_tensor matrix = mh_tensor_copy(call->context, call->given);
    const mh_tensor *added = &call->given[1];
    size_t n = diagonal_length(&matrix), step = mh_tensor_rank(added);
    mh_call_check(call, !step || added->count == n, "the vector must be as long as the diagonal");
    for (size_t i = 0; i < n; i++) {
        mh_node *element = &matrix.nodes[i * (matrix.sizes[1] + 1)];
        *element = mh_call_op(call, *element, MH_OP_ADD, added->nodes[i * step]);
    }
    return matrix;
}

enum { BY_ROW, BY_COLUMN }; /* variants */

static mh_tensor multiply_diagonal(const mh_call *call) {
    bool by_row = call->variant == BY_ROW;
    const mh_tensor *scales = &call->given[by_row ? 0 : 1];
    mh_tensor matrix = mh_tensor_copy(call->context, &call->given[by_row ? 1 : 0]);
    mh_call_check(call, scales->count == matrix.sizes[by_row ? 0 : 1], "their sizes must agree");
    for (size_t i = 0, columns = matrix.sizes[1]; i < matrix.count; i++)
        matrix.nodes[i] = mh_call_op(call, scales->nodes[by_row ? i / columns : i % columns],
                                     MH_OP_MUL, matrix.nodes[i]);
    return matrix;
}

static void mirror_lower(const mh_tensor *matrix) {
    for (size_t i = 0, n = matrix->sizes[0]; i < n; i++)
        for (size_t j = 0; j < i; j++)
            matrix->nodes[j * n + i] = matrix->nodes[i * n + j];
}

static mh_tensor symmetrize(const mh_call *call) {
    mh_tensor matrix = mh_tensor_copy(call->context, call->given);
    mirror_lower(&matrix);
    return matrix;
}

/* m[i, j] (v[i] v[j]), so that a symmetric matrix stays so to the last bit. */
static mh_tensor quad_form_diagonal(const mh_call *call) {
    mh_tensor matrix = mh_tensor_copy(call->context, call->given);
    const mh_node *scales = call->given[1].nodes;
    size_t n = call->given[1].count;
    mh_call_check(call, n == matrix.sizes[0], "their sizes must agree");
    for (size_t i = 0; i < matrix.count; i++)
        matrix.nodes[i] = mh_call_op(call, matrix.nodes[i], MH_OP_MUL,
                                     mh_call_op(call, scales[i / n], MH_OP_MUL, scales[i % n]));
    return matrix;
}

/* b' a b, of the last two arguments. */
static mh_tensor quad_form(const mh_call *call) {
    const mh_tensor *b = &call->given[call->count - 1];
    mh_tensor turned = mh_tensor_transpose(call->context, b);
    mh_tensor right = mh_tensor_product(call->context, b - 1, b);
    return mh_tensor_product(call->context, &turned, &right);
}

static mh_tensor quad_form_symmetric(const mh_call *call) {
    mh_tensor form = quad_form(call);
    if (mh_tensor_rank(&form))
        mirror_lower(&form);
    return form;
}

static mh_tensor trace_quad_form(const mh_call *call) {
    mh_tensor form = quad_form(call);
    if (call->count == 3)
        form = mh_tensor_product(call->context, call->given, &form);
    return trace_of(call, &form);
}

static mh_tensor times_own_transpose(const mh_call *call, const mh_tensor *matrix) {
    size_t n = matrix->sizes[0], inner = matrix->sizes[1];
    mh_tensor product = mh_tensor_grid(call->context, MH_MATRIX, n, n);
    mh_context_spend(call->context, mh_dense_work((double)product.count * (double)inner / 2));
    mh_tensor turned = mh_tensor_transpose(call->context, matrix);
    bool is_done =
        mh_dense_product(call->tape, matrix->nodes, n, inner, turned.nodes, n, product.nodes);
    for (size_t i = 0; i < n && !is_done; i++)
        for (size_t j = 0; j <= i; j++)
            product.nodes[i * n + j] = mh_tape_dot(call->tape, matrix->nodes + i * inner, 1,
                                                   matrix->nodes + j * inner, 1, inner);
    mirror_lower(&product);
    return product;
}

static mh_tensor cross_product(const mh_call *call) {
    mh_tensor rows = call->variant == BY_ROW ? *call->given : transpose(call);
    return times_own_transpose(call, &rows);
}

static mh_tensor lower_cross_product(const mh_call *call) {
    mh_tensor lower = mh_tensor_copy(call->context, call->given);
    for (size_t i = 0, columns = lower.sizes[1]; i < lower.count; i++)
        if (i % columns > i / columns)
            lower.nodes[i] = mh_node_of(0);
    return times_own_transpose(call, &lower);
}

static mh_tensor dot_each(const mh_call *call) {
    const mh_tensor *a = call->given, *b = &call->given[call->count - 1];
    mh_call_check(call, mh_tensor_same_shape(a, b), "they must have the same type and size");
    size_t rows = mh_tensor_rows(a), columns = mh_tensor_columns(a);
    bool by_row = call->variant == BY_ROW;
    size_t start = by_row ? columns : 1, step = by_row ? 1 : columns;
    mh_tensor dots =
        mh_tensor_grid(call->context, by_row ? MH_VECTOR : MH_ROW_VECTOR, rows, columns);
    mh_context_spend(call->context, (double)a->count);
    for (size_t i = 0; i < dots.count; i++)
        dots.nodes[i] = mh_tape_dot(call->tape, a->nodes + i * start, step, b->nodes + i * start,
                                    step, by_row ? columns : rows);
    return dots;
}

static mh_tensor power(const mh_call *call) {
    mh_tensor result = mh_tensor_identity(call->context, call->given->sizes[0]);
    mh_tensor square = *call->given;
    for (size_t n = mh_call_size(call, 1); n > 0; n /= 2) {
        if (n % 2)
            result = mh_tensor_product(call->context, &result, &square);
        if (n > 1)
            square = mh_tensor_product(call->context, &square, &square);
    }
    return result;
}

enum { TAYLOR_TERMS = 14, MAX_HALVINGS = 30 };

/* exp(a) = exp(a / 2^s)^(2^s), with the least s that brings the sum of the sizes of the elements to
 * 1/2, where the series is exact to rounding. s may differ from point to point. */
static mh_tensor exponential(const mh_call *call) {
    mh_context *context = call->context;
    mh_tensor sizes = mh_tensor_map(context, MH_OP_ABS, call->given);
    mh_node norm = mh_tape_sum(call->tape, sizes.nodes, sizes.count), scale = mh_node_of(1);
    mh_node halves[MAX_HALVINGS];
    for (int s = 0; s < MAX_HALVINGS; s++) {
        halves[s] = mh_call_op(call, mh_node_of(ldexp(0.5, s)), MH_OP_LESS, norm);
        scale = mh_tape_select(call->tape, halves[s], mh_node_of(ldexp(0.5, -s)), scale);
    }
    mh_tape_require(call->tape,
                    mh_call_op(call, norm, MH_OP_LESS_EQUAL, mh_node_of(ldexp(0.5, MAX_HALVINGS))),
                    "the sizes of the elements in matrix_exp must sum to at most 2^29");
    mh_tensor identity = mh_tensor_identity(context, sizes.sizes[0]), result = identity;
    for (int k = TAYLOR_TERMS; k > 0; k--) {
        mh_tensor weight = mh_call_real(call, mh_call_op(call, scale, MH_OP_DIV, mh_node_of(k)));
        result = mh_tensor_product(context, call->given, &result);
        result = mh_operator_apply(context, MH_TIMES, &weight, &result);
        result = mh_operator_apply(context, MH_PLUS, &identity, &result);
    }
    for (size_t s = 0; s < MAX_HALVINGS && !mh_guard_is_never(halves[s]); s++) {
        /* A point that needs no more squares 0, since an overflow would spoil its gradient. */
        mh_tensor needed = mh_call_real(call, halves[s]);
        mh_tensor square = mh_operator_apply(context, MH_TIMES, &needed, &result);
        square = mh_tensor_product(context, &square, &square);
        for (size_t i = 0; i < result.count; i++)
            result.nodes[i] =
                mh_tape_select(call->tape, halves[s], square.nodes[i], result.nodes[i]);
    }
    return call->count == 2 ? mh_tensor_product(context, &result, &call->given[1]) : result;
}

const mh_builtin mh_builtins_matrix[] = {
    {"transpose", "M", transpose, 0, MH_GIVES_REALS},
    {"add", "xx", operate, MH_PLUS, MH_GIVES_AS_BOTH},
    {"subtract", "xx", operate, MH_MINUS, MH_GIVES_AS_BOTH},
    {"multiply", "xx", operate, MH_TIMES, MH_GIVES_AS_BOTH},
    {"divide", "xx", operate, MH_OVER, MH_GIVES_AS_BOTH},
    {"elt_multiply", "xx", operate, MH_EACH_TIMES, MH_GIVES_AS_BOTH},
    {"elt_divide", "xx", operate, MH_EACH_OVER, MH_GIVES_AS_BOTH},
    {"diagonal", "m", diagonal, 0, MH_GIVES_REALS},
    {"trace", "m", trace, 0, MH_GIVES_REALS},
    {"diag_matrix", "v", diagonal_matrix, 0, MH_GIVES_REALS},
    {"add_diag", "mr", add_diagonal, 0, MH_GIVES_REALS},
    {"add_diag", "mV", add_diagonal, 0, MH_GIVES_REALS},
    {"diag_pre_multiply", "Vm", multiply_diagonal, BY_ROW, MH_GIVES_REALS},
    {"diag_post_multiply", "mV", multiply_diagonal, BY_COLUMN, MH_GIVES_REALS},
    {"symmetrize_from_lower_tri", "q", symmetrize, 0, MH_GIVES_REALS},
    {"quad_form", "qv", quad_form, 0, MH_GIVES_REALS},
    {"quad_form", "qm", quad_form, 0, MH_GIVES_REALS},
    {"quad_form_sym", "qv", quad_form_symmetric, 0, MH_GIVES_REALS},
    {"quad_form_sym", "qm", quad_form_symmetric, 0, MH_GIVES_REALS},
    {"quad_form_diag", "qV", quad_form_diagonal, 0, MH_GIVES_REALS},
    {"trace_quad_form", "qv", trace_quad_form, 0, MH_GIVES_REALS},
    {"trace_quad_form", "qm", trace_quad_form, 0, MH_GIVES_REALS},
    {"trace_gen_quad_form", "qqm", trace_quad_form, 0, MH_GIVES_REALS},
    {"crossprod", "m", cross_product, BY_COLUMN, MH_GIVES_REALS},
    {"tcrossprod", "m", cross_product, BY_ROW, MH_GIVES_REALS},
    {"multiply_lower_tri_self_transpose", "m", lower_cross_product, 0, MH_GIVES_REALS},
    {"rows_dot_product", "MM", dot_each, BY_ROW, MH_GIVES_REALS},
    {"rows_dot_self", "M", dot_each, BY_ROW, MH_GIVES_REALS},
    {"columns_dot_product", "MM", dot_each, BY_COLUMN, MH_GIVES_REALS},
    {"columns_dot_self", "M", dot_each, BY_COLUMN, MH_GIVES_REALS},
    {"matrix_exp", "q", exponential, 0, MH_GIVES_REALS},
    {"matrix_exp_multiply", "qm", exponential, 0, MH_GIVES_REALS},
    {"matrix_power", "qi", power, 0, MH_GIVES_REALS},
    {0},
};
