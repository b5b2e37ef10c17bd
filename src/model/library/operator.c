/* Stan's operators. A formula also applies them element by element wherever Stan gives them no
 * meaning, and its `/` never rounds. */
#include "model/library/operator.h"
#include "model/dense/dense.h"
#include "model/library/builtin_solve.h"
#include "model/math/difference.h"
#include "model/values/guard.h"

/* The pairs that an operator takes element by element, besides two scalars. */
enum { CONTAINER_SCALAR = 1, SCALAR_CONTAINER = 2, ALIKE = 4, ANY_PAIR = 7, ARRAYS_TOO = 8 };

typedef enum { INTS_IF_BOTH, ALWAYS_INTS, ALWAYS_REALS, ONLY_INTS } int_rule;

static const struct {
    mh_op op;
    unsigned pairs;
    int_rule ints;
    bool swaps;
} meanings[MH_OPERATORS] = {
    [MH_EQUAL] = {MH_OP_EQUAL, 0, ALWAYS_INTS, false},
    [MH_UNEQUAL] = {MH_OP_EQUAL, 0, ALWAYS_INTS, false},
    [MH_LESS] = {MH_OP_LESS, 0, ALWAYS_INTS, false},
    [MH_LESS_EQUAL] = {MH_OP_LESS_EQUAL, 0, ALWAYS_INTS, false},
    [MH_GREATER] = {MH_OP_LESS, 0, ALWAYS_INTS, true},
    [MH_GREATER_EQUAL] = {MH_OP_LESS_EQUAL, 0, ALWAYS_INTS, true},
    [MH_PLUS] = {MH_OP_ADD, ANY_PAIR, INTS_IF_BOTH, false},
    [MH_MINUS] = {MH_OP_SUB, ANY_PAIR, INTS_IF_BOTH, false},
    [MH_TIMES] = {MH_OP_MUL, CONTAINER_SCALAR | SCALAR_CONTAINER, INTS_IF_BOTH, false},
    [MH_OVER] = {MH_OP_DIV, CONTAINER_SCALAR, INTS_IF_BOTH, false},
    [MH_MODULO] = {MH_OP_DIV, 0, ONLY_INTS, false},
    [MH_EACH_TIMES] = {MH_OP_MUL, ANY_PAIR, INTS_IF_BOTH, false},
    [MH_EACH_OVER] = {MH_OP_DIV, ANY_PAIR, INTS_IF_BOTH, false},
    [MH_INT_OVER] = {MH_OP_DIV, 0, ONLY_INTS, false},
    [MH_POWER] = {MH_OP_POW, ANY_PAIR | ARRAYS_TOO, ALWAYS_REALS, false},
    [MH_EACH_POWER] = {MH_OP_POW, ANY_PAIR | ARRAYS_TOO, ALWAYS_REALS, false},
};

mh_tensor mh_tensor_map(mh_context *context, mh_op op, const mh_tensor *a) {
    mh_tensor result = mh_tensor_new(context, a->type, a->sizes);
    for (size_t i = 0; i < a->count; i++)
        result.nodes[i] = mh_tape_unary(context->tape, op, a->nodes[i]);
    return result;
}

static _Noreturn void refuse_operands(mh_context *context, const mh_tensor *a, const mh_tensor *b,
                                      const char *rule) {
    mh_context_refuse(context, "the operands are %s and %s; %s", mh_tensor_describe(context, a),
                      mh_tensor_describe(context, b), rule);
}

static bool is_linear_algebra(const mh_tensor *tensor) {
    return !tensor->type.arrays && tensor->type.base >= MH_VECTOR;
}

static bool can_multiply(const mh_tensor *a, const mh_tensor *b) {
    return is_linear_algebra(a) && is_linear_algebra(b) &&
           (a->type.base == MH_VECTOR) == (b->type.base == MH_ROW_VECTOR);
}

mh_tensor mh_tensor_product(mh_context *context, const mh_tensor *a, const mh_tensor *b) {
    size_t rows = mh_tensor_rows(a), inner = mh_tensor_columns(a), columns = mh_tensor_columns(b);
    if (inner != mh_tensor_rows(b))
        refuse_operands(context, a, b,
                        "the first must have as many columns as the second has rows");
    static const mh_base bases[2][2] = {{MH_MATRIX, MH_VECTOR}, {MH_ROW_VECTOR, MH_REAL}};
    mh_base base = bases[a->type.base == MH_ROW_VECTOR][b->type.base == MH_VECTOR];
    mh_tensor product = mh_tensor_grid(context, base, rows, columns);
    mh_context_spend(context, mh_dense_work((double)product.count * (double)inner));
    if (mh_dense_product(context->tape, a->nodes, rows, inner, b->nodes, columns, product.nodes))
        return product;
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++)
            product.nodes[i * columns + j] =
                mh_tape_dot(context->tape, a->nodes + i * inner, 1, b->nodes + j, columns, inner);
        mh_context_check(context);
    }
    return product;
}

static void check_pair(mh_context *context, mh_operator operation, const mh_tensor *a,
                       const mh_tensor *b) {
    bool a_is_many = mh_tensor_rank(a), b_is_many = mh_tensor_rank(b);
    unsigned pairs = context->is_formula ? ANY_PAIR | ARRAYS_TOO : meanings[operation].pairs;
    unsigned pair = !a_is_many ? SCALAR_CONTAINER : b_is_many ? ALIKE : CONTAINER_SCALAR;
    if (!(pairs & ARRAYS_TOO) && (a->type.arrays || b->type.arrays))
        refuse_operands(context, a, b, "operators take no arrays, so use to_vector() or a loop");
    if (!(pairs & pair))
        refuse_operands(context, a, b,
                        pairs ? "use .* or ./ to go element by element"
                              : "this operator takes single numbers");
    bool may_differ_in_type = context->is_formula && (a->type.arrays || b->type.arrays);
    if (pair == ALIKE && !(may_differ_in_type ? mh_tensor_same_sizes : mh_tensor_same_shape)(a, b))
        refuse_operands(context, a, b, "they must have the same type and size");
}

/* Exact in doubles, since the ints have 32 bits. */
static mh_node divide_ints(mh_context *context, mh_operator operation, mh_node a, mh_node b) {
    mh_tape *tape = context->tape;
    mh_tape_require(tape, mh_guard_not(context, mh_guard_not(context, b)),
                    "an int must not be divided by 0");
    mh_context_check(context);
    if (mh_node_equals(b, 0))
        return b;
    /* Half a unit more keeps the quotient right if the tape multiplies by a rounded 1 / b. */
    mh_node negative = mh_tape_binary(tape, MH_OP_LESS, a, mh_node_of(0));
    mh_node half = mh_tape_select(tape, negative, mh_node_of(-0.5), mh_node_of(0.5));
    mh_node ratio = mh_tape_binary(tape, MH_OP_DIV, mh_tape_binary(tape, MH_OP_ADD, a, half), b);
    mh_node quotient = mh_tape_unary(tape, MH_OP_TRUNC, ratio);
    if (operation != MH_MODULO)
        return quotient;
    return mh_tape_binary(tape, MH_OP_SUB, a, mh_tape_binary(tape, MH_OP_MUL, quotient, b));
}

static bool gives_ints(mh_context *context, mh_operator operation, const mh_tensor *a,
                       const mh_tensor *b) {
    int_rule rule = meanings[operation].ints;
    if (rule == ONLY_INTS &&
        !(mh_tensor_holds_ints(context, a) && mh_tensor_holds_ints(context, b)))
        refuse_operands(context, a, b, "this operator takes ints");
    if (rule != INTS_IF_BOTH)
        return rule != ALWAYS_REALS;
    return a->type.base == MH_INT && b->type.base == MH_INT &&
           !(context->is_formula && meanings[operation].op == MH_OP_DIV);
}

/* In a formula, arrays of whole numbers are used as its vectors and matrices are. */
static mh_tensor as_linear_algebra(mh_tensor tensor) {
    if (tensor.type.base <= MH_REAL && tensor.type.arrays && tensor.type.arrays <= 2)
        tensor.type = (mh_type){.base = tensor.type.arrays == 1 ? MH_VECTOR : MH_MATRIX};
    return tensor;
}

static mh_tensor each_element(mh_context *context, mh_operator operation, const mh_tensor *a,
                              const mh_tensor *b) {
    size_t a_step = mh_tensor_rank(a) > 0, b_step = mh_tensor_rank(b) > 0;
    if (a_step || b_step)
        check_pair(context, operation, a, b);
    bool ints = gives_ints(context, operation, a, b);
    const mh_tensor *shape = a_step ? a : b;
    mh_tensor result = mh_tensor_new(context, shape->type, shape->sizes);
    if (result.type.base <= MH_REAL)
        result.type.base = ints ? MH_INT : MH_REAL;
    if (context->is_formula && !ints && (a->type.base == MH_INT || b->type.base == MH_INT))
        result = as_linear_algebra(result);
    mh_op op = meanings[operation].op;
    for (size_t i = 0; i < result.count; i++) {
        mh_node x = a->nodes[i * a_step], y = b->nodes[i * b_step], *out = &result.nodes[i];
        if (ints && op == MH_OP_DIV)
            *out = divide_ints(context, operation, x, y);
        else if (op == MH_OP_SUB)
            *out = mh_difference(context->tape, x, y);
        else if (meanings[operation].swaps)
            *out = mh_tape_binary(context->tape, op, y, x);
        else
            *out = mh_tape_binary(context->tape, op, x, y);
        if (operation == MH_UNEQUAL)
            *out = mh_guard_not(context, *out);
    }
    if (ints && operation >= MH_PLUS)
        mh_tensor_check_ints(context, &result);
    if (context->observer.self)
        context->observer.operated(context->observer.self, (mh_tensor[]){*a, *b}, &result);
    return result;
}

static bool is_matrix(const mh_tensor *tensor) {
    return !tensor->type.arrays && tensor->type.base == MH_MATRIX;
}

mh_tensor mh_operator_apply(mh_context *context, mh_operator operation, const mh_tensor *a,
                            const mh_tensor *b) {
    if (context->is_formula && operation == MH_TIMES && is_matrix(a) && b->type.base == MH_INT &&
        b->type.arrays == 1) {
        mh_tensor column = as_linear_algebra(*b);
        return mh_tensor_product(context, a, &column);
    }
    if (operation == MH_TIMES && can_multiply(a, b))
        return mh_tensor_product(context, a, b);
    if (operation == MH_OVER && is_matrix(b) && can_multiply(a, b))
        return mh_matrix_divide_right(context, a, b, MH_SOLVE_ANY);
    if (operation != MH_UNDER)
        return each_element(context, operation, a, b);
    if (!is_matrix(a) || !can_multiply(a, b))
        refuse_operands(context, a, b, "\\ takes a matrix, then a vector or a matrix");
    return mh_matrix_divide_left(context, a, b, MH_SOLVE_ANY);
}
