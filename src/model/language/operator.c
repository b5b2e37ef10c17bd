/* Stan's operators. A formula also applies them element by element wherever Stan gives them no
 * meaning, and its `/` never rounds. */
#include <limits.h>
#include <math.h>

#include "model/language/builtin.h"
#include "model/language/inspection.h"
#include "model/math/difference.h"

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

mh_tensor mh_trace_map(mh_tracer *tracer, mh_op op, const mh_tensor *a) {
    mh_tensor result = mh_tensor_new(tracer, a->type, a->sizes);
    for (size_t i = 0; i < a->count; i++)
        result.nodes[i] = mh_tape_unary(tracer->tape, op, a->nodes[i]);
    return result;
}

void mh_trace_check_ints(mh_tracer *tracer, mh_tensor *tensor) {
    mh_tape *tape = tracer->tape;
    for (size_t i = 0; i < tensor->count && tensor->type.base == MH_INT; i++) {
        mh_node *node = &tensor->nodes[i];
        if (!mh_node_is_constant(*node)) {
            if (!tracer->is_formula)
                mh_tape_require(tape,
                                mh_tape_binary(tape, MH_OP_LESS_EQUAL,
                                               mh_tape_unary(tape, MH_OP_ABS, *node),
                                               mh_node_of(INT_MAX)),
                                "an int must fit in 32 bits");
        } else if (node->value >= INT_MIN && node->value <= INT_MAX) {
            /* An int has no -0. No other is written, since threads may share the nodes. */
            if (node->value == 0 && signbit(node->value))
                node->value = 0;
        } else if (tracer->is_formula) {
            tensor->type.base = MH_REAL;
        } else {
            mh_trace_refuse(tracer,
                            "the result, %.0f, is not an int of 32 bits; make an operand real",
                            node->value);
        }
    }
}

static _Noreturn void refuse_operands(mh_tracer *tracer, const mh_tensor *a, const mh_tensor *b,
                                      const char *rule) {
    mh_trace_refuse(tracer, "the operands are %s and %s; %s", mh_tensor_describe(tracer, a),
                    mh_tensor_describe(tracer, b), rule);
}

static bool is_linear_algebra(const mh_tensor *tensor) {
    return !tensor->type.arrays && tensor->type.base >= MH_VECTOR;
}

static bool can_multiply(const mh_tensor *a, const mh_tensor *b) {
    return is_linear_algebra(a) && is_linear_algebra(b) &&
           (a->type.base == MH_VECTOR) == (b->type.base == MH_ROW_VECTOR);
}

mh_tensor mh_trace_product(mh_tracer *tracer, const mh_tensor *a, const mh_tensor *b) {
    size_t rows = mh_tensor_rows(a), inner = mh_tensor_columns(a), columns = mh_tensor_columns(b);
    if (inner != mh_tensor_rows(b))
        refuse_operands(tracer, a, b, "the first must have as many columns as the second has rows");
    static const mh_base bases[2][2] = {{MH_MATRIX, MH_VECTOR}, {MH_ROW_VECTOR, MH_REAL}};
    mh_base base = bases[a->type.base == MH_ROW_VECTOR][b->type.base == MH_VECTOR];
    mh_tensor product = mh_tensor_grid(tracer, base, rows, columns);
    mh_trace_spend(tracer, (double)product.count * (double)inner);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++)
            product.nodes[i * columns + j] =
                mh_tape_dot(tracer->tape, a->nodes + i * inner, 1, b->nodes + j, columns, inner);
        mh_trace_check(tracer);
    }
    return product;
}

static void check_pair(mh_tracer *tracer, mh_operator operation, const mh_tensor *a,
                       const mh_tensor *b) {
    bool a_is_many = mh_tensor_rank(a), b_is_many = mh_tensor_rank(b);
    unsigned pairs = tracer->is_formula ? ANY_PAIR | ARRAYS_TOO : meanings[operation].pairs;
    unsigned pair = !a_is_many ? SCALAR_CONTAINER : b_is_many ? ALIKE : CONTAINER_SCALAR;
    if (!(pairs & ARRAYS_TOO) && (a->type.arrays || b->type.arrays))
        refuse_operands(tracer, a, b, "operators take no arrays, so use to_vector() or a loop");
    if (!(pairs & pair))
        refuse_operands(tracer, a, b,
                        pairs ? "use .* or ./ to go element by element"
                              : "this operator takes single numbers");
    bool may_differ_in_type = tracer->is_formula && (a->type.arrays || b->type.arrays);
    if (pair == ALIKE && !(may_differ_in_type ? mh_tensor_same_sizes : mh_tensor_same_shape)(a, b))
        refuse_operands(tracer, a, b, "they must have the same type and size");
}

/* Exact in doubles, since the ints have 32 bits. */
static mh_node divide_ints(mh_tracer *tracer, mh_operator operation, mh_node a, mh_node b) {
    mh_tape *tape = tracer->tape;
    mh_tape_require(tape, mh_guard_not(tracer, mh_guard_not(tracer, b)),
                    "an int must not be divided by 0");
    mh_trace_check(tracer);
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

static bool gives_ints(mh_tracer *tracer, mh_operator operation, const mh_tensor *a,
                       const mh_tensor *b) {
    int_rule rule = meanings[operation].ints;
    if (rule == ONLY_INTS && !(mh_tensor_holds_ints(tracer, a) && mh_tensor_holds_ints(tracer, b)))
        refuse_operands(tracer, a, b, "this operator takes ints");
    if (rule != INTS_IF_BOTH)
        return rule != ALWAYS_REALS;
    return a->type.base == MH_INT && b->type.base == MH_INT &&
           !(tracer->is_formula && meanings[operation].op == MH_OP_DIV);
}

static mh_tensor each_element(mh_tracer *tracer, mh_operator operation, const mh_tensor *a,
                              const mh_tensor *b) {
    size_t a_step = mh_tensor_rank(a) > 0, b_step = mh_tensor_rank(b) > 0;
    if (a_step || b_step)
        check_pair(tracer, operation, a, b);
    bool ints = gives_ints(tracer, operation, a, b);
    const mh_tensor *shape = a_step ? a : b;
    mh_tensor result = mh_tensor_new(tracer, shape->type, shape->sizes);
    if (result.type.base <= MH_REAL)
        result.type.base = ints ? MH_INT : MH_REAL;
    mh_op op = meanings[operation].op;
    for (size_t i = 0; i < result.count; i++) {
        mh_node x = a->nodes[i * a_step], y = b->nodes[i * b_step], *out = &result.nodes[i];
        if (ints && op == MH_OP_DIV)
            *out = divide_ints(tracer, operation, x, y);
        else if (op == MH_OP_SUB)
            *out = mh_difference(tracer->tape, x, y);
        else if (meanings[operation].swaps)
            *out = mh_tape_binary(tracer->tape, op, y, x);
        else
            *out = mh_tape_binary(tracer->tape, op, x, y);
        if (operation == MH_UNEQUAL)
            *out = mh_guard_not(tracer, *out);
    }
    if (ints && operation >= MH_PLUS)
        mh_trace_check_ints(tracer, &result);
    if (tracer->inspection)
        mh_inspect_result(tracer,
                          &(mh_application){NULL, tracer->at->text, (mh_tensor[]){*a, *b}, 2, 0},
                          &result);
    return result;
}

static bool is_matrix(const mh_tensor *tensor) {
    return !tensor->type.arrays && tensor->type.base == MH_MATRIX;
}

mh_tensor mh_trace_operator(mh_tracer *tracer, mh_operator operation, const mh_tensor *a,
                            const mh_tensor *b) {
    if (operation == MH_TIMES && can_multiply(a, b))
        return mh_trace_product(tracer, a, b);
    if (operation == MH_OVER && is_matrix(b) && can_multiply(a, b))
        return mh_matrix_divide_right(tracer, a, b, MH_SOLVE_ANY);
    if (operation != MH_UNDER)
        return each_element(tracer, operation, a, b);
    if (!is_matrix(a) || !can_multiply(a, b))
        refuse_operands(tracer, a, b, "\\ takes a matrix, then a vector or a matrix");
    return mh_matrix_divide_left(tracer, a, b, MH_SOLVE_ANY);
}

/* Whether a + factor * b is a real sum, element by element, of the shape of b. */
static bool is_scaled_sum(const mh_tensor *a, const mh_tensor *factor, const mh_tensor *b) {
    return !mh_tensor_rank(factor) && !b->type.arrays &&
           (factor->type.base != MH_INT || b->type.base != MH_INT) &&
           (!mh_tensor_rank(a) || mh_tensor_same_shape(a, b));
}

/* A linear predictor is mostly steps of a + b * x. As one operation they take half the tape. */
static mh_tensor add_product(mh_tracer *tracer, const mh_tensor *a, const mh_expression *product) {
    const mh_tensor *factors = mh_trace_parts(tracer, product);
    bool scalar_is_first = !mh_tensor_rank(factors);
    const mh_tensor *factor = &factors[scalar_is_first ? 0 : 1];
    const mh_tensor *b = &factors[scalar_is_first ? 1 : 0];
    if (!is_scaled_sum(a, factor, b) || (tracer->inspection && tracer->is_at_point)) {
        const mh_token *plus = tracer->at;
        tracer->at = product->token;
        mh_tensor term = mh_trace_operator(tracer, MH_TIMES, factors, factors + 1);
        tracer->at = plus;
        return mh_trace_operator(tracer, MH_PLUS, a, &term);
    }
    mh_tensor sum = mh_tensor_new(tracer, mh_type_real(b->type), b->sizes);
    mh_node weights[] = {mh_node_of(1), *factor->nodes};
    for (size_t i = 0, step = mh_tensor_rank(a) > 0; i < sum.count; i++)
        sum.nodes[i] = mh_tape_dot(tracer->tape, weights, 1,
                                   (mh_node[]){a->nodes[i * step], b->nodes[i]}, 1, 2);
    return sum;
}

mh_tensor mh_trace_combine(mh_tracer *tracer, const mh_tensor *a, mh_operator operation,
                           const mh_expression *right) {
    if (operation == MH_PLUS && right->kind == MH_EXPRESSION_BINARY && right->operation == MH_TIMES)
        return add_product(tracer, a, right);
    mh_tensor b = mh_trace_expression(tracer, right);
    return mh_trace_operator(tracer, operation, a, &b);
}
