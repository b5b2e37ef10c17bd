/* Reverse-mode differentiation that writes the gradient as more entries of the tape, so that it is
 * ordered and run like any other result. Products are tested for 0 times NaN where that is to be
 * expected, as in a branch not taken; kernels/absorbing.c sees to the rest. */
#include <math.h>

#include "model/tape/passes/passes.h"
#include "model/tape/passes/rewriter.h"

/* The adjoint of an entry is a sum with a term from each of its users. */
typedef struct {
    uint32_t first, count;
    bool is_gated; /* it may be 0 in a branch not taken, where a derivative can be NaN */
} adjoint;

/* Through one call of a primitive. Its token is a constant until an output has an adjoint. */
typedef struct {
    mh_node token;
    unsigned function;
    bool is_gated;
} pull_back;

typedef struct {
    mh_tape *tape;
    pull_back *pull_backs; /* by the function of the call */
    adjoint *adjoints;
    mh_term *terms;
} sweep;

#define UNARY(op, a) mh_tape_unary(tape, MH_OP_##op, a)
#define BINARY(op, a, b) mh_tape_binary(tape, MH_OP_##op, a, b)

/* weight * a + constant */
static mh_node affine(mh_tape *tape, double weight, mh_node a, double constant) {
    return mh_tape_linear(tape, (mh_term[]){{constant, 0}, mh_term_scaled(a, weight)}, 2);
}

static mh_term times(double weight, mh_node node) {
    return mh_term_scaled(node, weight);
}

static mh_term over(mh_tape *tape, double weight, mh_node node) {
    return times(weight, BINARY(DIV, mh_node_of(1), node));
}

static mh_term share(mh_tape *tape, mh_node y, unsigned argument) {
    return times(1, mh_tape_apply(tape, MH_OP_SHARE, 0, (mh_node[]){y, mh_node_of(argument)}, 2));
}

/* dy/dx, where y = op(x). */
static mh_term unary_slope(mh_tape *tape, unsigned op, mh_node x, mh_node y) {
    mh_node zero = mh_node_of(0);
    switch (op) {
    case MH_OP_ABS:
        return times(1, BINARY(SUB, BINARY(LESS, zero, x), BINARY(LESS, x, zero)));
    case MH_OP_SQUARE:
        return times(2, x);
    case MH_OP_SQRT: /* 0 at 0, as in Stan, so that the root of an underflow does no harm */
        return times(0.5, mh_tape_select(tape, y, BINARY(DIV, mh_node_of(1), y), zero));
    case MH_OP_CBRT:
        return over(tape, 1.0 / 3, UNARY(SQUARE, y));
    case MH_OP_EXP:
        return times(1, y);
    case MH_OP_EXPM1:
        return times(1, UNARY(EXP, x));
    case MH_OP_LOG:
        return over(tape, 1, x);
    case MH_OP_LOG1P:
        return over(tape, 1, affine(tape, 1, x, 1));
    case MH_OP_LOG1P_EXP:
        return share(tape, y, 0);
    case MH_OP_LOG1M_EXP:
        return over(tape, -1, UNARY(EXPM1, UNARY(NEG, x)));
    case MH_OP_INV_LOGIT:
        return times(1, BINARY(MUL, y, UNARY(INV_LOGIT, UNARY(NEG, x))));
    case MH_OP_SIN:
        return times(1, UNARY(COS, x));
    case MH_OP_COS:
        return times(-1, UNARY(SIN, x));
    case MH_OP_TAN:
        return times(1, affine(tape, 1, UNARY(SQUARE, y), 1));
    case MH_OP_ASIN:
    case MH_OP_ACOS:
        return over(tape, op == MH_OP_ASIN ? 1 : -1,
                    UNARY(SQRT, affine(tape, -1, UNARY(SQUARE, x), 1)));
    case MH_OP_ATAN:
        return over(tape, 1, affine(tape, 1, UNARY(SQUARE, x), 1));
    case MH_OP_SINH:
        return times(1, UNARY(COSH, x));
    case MH_OP_COSH:
        return times(1, UNARY(SINH, x));
    case MH_OP_TANH:
        return times(1, affine(tape, -1, UNARY(SQUARE, y), 1));
    case MH_OP_ASINH:
    case MH_OP_ACOSH:
        return over(tape, 1,
                    UNARY(SQRT, affine(tape, 1, UNARY(SQUARE, x), op == MH_OP_ASINH ? 1 : -1)));
    case MH_OP_ATANH:
        return over(tape, 1, affine(tape, -1, UNARY(SQUARE, x), 1));
    case MH_OP_ERF:
    case MH_OP_ERFC:
        return times(op == MH_OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI,
                     UNARY(EXP, UNARY(NEG, UNARY(SQUARE, x))));
    default:
        return times(1, mh_tape_apply(tape, MH_OP_DIGAMMA, 0, &x, 1));
    }
}

/* The derivative of y = op(a, b) by a, or else by b. */
static mh_term binary_slope(mh_tape *tape, unsigned op, mh_node a, mh_node b, mh_node y,
                            bool by_a) {
    switch (op) {
    case MH_OP_MUL:
        return times(1, by_a ? b : a);
    case MH_OP_DIV:
        if (mh_node_equals(a, 0))
            return mh_term_of(a);
        if (!a.id && mh_weight_is_moderate(a.value))
            return times(-1 / a.value, UNARY(SQUARE, y));
        return by_a ? over(tape, 1, b) : times(-1, BINARY(MUL, y, BINARY(DIV, mh_node_of(1), b)));
    case MH_OP_POW:
        if (by_a)
            return times(1, BINARY(MUL, b, BINARY(POW, a, affine(tape, 1, b, -1))));
        return times(1, mh_tape_apply(tape, MH_OP_GATED_MUL, 0, (mh_node[]){y, UNARY(LOG, a)}, 2));
    case MH_OP_ATAN2: { /* a product, so that it is 0 at the origin and at infinity */
        mh_node b_squared = UNARY(SQUARE, b), spread = BINARY(ADD, UNARY(SQUARE, a), b_squared);
        return times(by_a ? 1 : -1, BINARY(MUL, by_a ? b : a, BINARY(DIV, mh_node_of(1), spread)));
    }
    default:
        return share(tape, y, !by_a);
    }
}

static mh_term slope(mh_tape *tape, uint32_t id, size_t index) {
    mh_operation operation = mh_tape_at(tape, id);
    if (operation.op == MH_OP_LINEAR)
        return (mh_term){operation.terms[index].weight, 0};
    mh_node x[MH_MAX_ARITY + 2] = {{0, 0}}, y = mh_node_at(id);
    for (size_t i = 0; i < operation.count; i++)
        x[i] = mh_operand(operation, i);
    if (operation.op < MH_OP_ADD)
        return unary_slope(tape, operation.op, x[0], y);
    if (operation.op != MH_OP_SPECIAL)
        return binary_slope(tape, operation.op, x[0], x[1], y, index == 0);
    x[operation.count] = y;
    x[operation.count + 1] = mh_node_of((double)index);
    return times(1, mh_tape_apply(tape, MH_OP_PARTIAL, operation.function, x, operation.count + 2));
}

static bool is_flat(unsigned op) {
    return (op >= MH_OP_FLOOR && op <= MH_OP_NOT) || (op >= MH_OP_LESS && op <= MH_OP_OR) ||
           op == MH_OP_VARIATE || op == MH_OP_DRAW || op == MH_OP_LARGER;
}

static bool is_choice(unsigned op) {
    return op == MH_OP_SELECT || op == MH_OP_FMIN || op == MH_OP_FMAX;
}

static mh_node unweighted(mh_term term) {
    return (mh_node){!term.id, term.id};
}

/* The adjoint where the choice fell on that operand, and 0 elsewhere. */
static mh_term through_choice(mh_tape *tape, uint32_t id, size_t index, mh_term total) {
    mh_operation operation = mh_tape_at(tape, id);
    mh_node condition = mh_operand(operation, 0), zero = mh_node_of(0);
    if (operation.op != MH_OP_SELECT)
        condition = BINARY(EQUAL, condition, mh_node_at(id));
    else if (index == 0)
        return mh_term_of(zero);
    bool is_last = index + 1 == operation.count;
    mh_node passed = mh_tape_weighted(tape, total);
    return times(1,
                 mh_tape_select(tape, condition, is_last ? zero : passed, is_last ? passed : zero));
}

/* Weights are multiplied here, where no test for 0 at run time could reach them. So a weight of 0
 * ends the chain, and one that is not finite becomes an entry. */
static mh_term chain(mh_tape *tape, mh_term total, mh_term factor, bool is_gated) {
    if (factor.weight == 0)
        return (mh_term){0, 0};
    if (!isfinite(factor.weight))
        factor = (mh_term){1, mh_tape_record(tape, (mh_operation){MH_OP_LINEAR, 0, &factor, 1}).id};
    double weight = total.weight * factor.weight;
    if (!total.id || !factor.id)
        return (mh_term){weight, total.id | factor.id};
    mh_node pair[] = {unweighted(total), unweighted(factor)};
    return times(weight, mh_tape_apply(tape, is_gated ? MH_OP_GATED_MUL : MH_OP_MUL, 0, pair, 2));
}

static mh_term total_of(const sweep *s, uint32_t id) {
    adjoint own = s->adjoints[id];
    mh_term *terms = s->terms + own.first;
    return own.count == 1 ? terms[0] : mh_term_of(mh_tape_linear(s->tape, terms, own.count));
}

static void add_adjoint(const sweep *s, uint32_t id, mh_term term, bool is_gated) {
    adjoint *target = &s->adjoints[id];
    s->terms[--target->first] = term;
    target->count++;
    target->is_gated |= is_gated;
}

/* The call backwards: each GET becomes a PUT of its adjoint, and each PUT a GET. */
static void pass_through_call(const sweep *s, uint32_t id) {
    mh_tape *tape = s->tape;
    mh_operation operation = mh_tape_at(tape, id);
    pull_back *back = &s->pull_backs[operation.function];
    mh_node first = mh_operand(operation, 0);
    size_t row = (size_t)operation.terms[operation.count - 1].weight;
    if (operation.op == MH_OP_GET && s->adjoints[id].count) {
        if (!back->token.id) {
            mh_function function = tape->functions[operation.function];
            function.is_pull_back = true;
            function.forward = (uint16_t)operation.function;
            *back = (pull_back){first, mh_calls_add(tape, function), false};
        }
        mh_node total = mh_tape_weighted(tape, total_of(s, id));
        back->token = mh_calls_put(tape, back->function, back->token, row, total);
        back->is_gated |= s->adjoints[id].is_gated;
    } else if (operation.op == MH_OP_CALL && back->token.id) {
        back->token = mh_calls_call(tape, back->function, back->token);
    } else if (operation.op == MH_OP_PUT && back->token.id && first.id) {
        add_adjoint(s, first.id, mh_term_of(mh_calls_get(tape, back->function, back->token, row)),
                    back->is_gated);
    }
}

static void pass_down(const sweep *s, uint32_t id, mh_term total) {
    mh_operation operation = mh_tape_at(s->tape, id);
    bool is_gated = s->adjoints[id].is_gated, chooses = is_choice(operation.op);
    bool has_gate = is_gated || operation.op == MH_OP_LOG_SUM_EXP; /* of two that are -infinity */
    for (size_t i = 0; i < operation.count; i++) {
        uint32_t operand = mh_tape_at(s->tape, id).terms[i].id;
        if (!operand)
            continue;
        mh_term term = chooses ? through_choice(s->tape, id, i, total)
                               : chain(s->tape, total, slope(s->tape, id, i), has_gate);
        if (term.id || term.weight != 0)
            add_adjoint(s, operand, term, is_gated || chooses);
    }
}

void mh_pass_differentiate(mh_tape *tape, mh_node result, mh_node *gradient, size_t input_count) {
    for (size_t i = 0; i < input_count; i++)
        gradient[i] = mh_node_of(0);
    if (!result.id)
        return;
    mh_arena *arena = mh_arena_new(NULL);
    size_t term_count = tape->entries[result.id + 1].first;
    sweep s = {tape, MH_NEW(arena, pull_back, tape->function_count),
               MH_NEW(arena, adjoint, result.id + 1), MH_NEW(arena, mh_term, term_count + 1)};
    for (size_t i = 0; i < term_count; i++)
        s.adjoints[tape->terms[i].id].first++;
    for (uint32_t id = 1; id <= result.id; id++)
        s.adjoints[id].first += s.adjoints[id - 1].first;
    s.terms[s.adjoints[result.id].first] = (mh_term){1, 0};
    s.adjoints[result.id].count = 1;

    for (uint32_t id = result.id; id > 0; id--) {
        unsigned op = tape->entries[id].op;
        if (mh_op_is_of_call(op))
            pass_through_call(&s, id);
        if (!s.adjoints[id].count || mh_op_is_of_call(op) || is_flat(op))
            continue;
        mh_term total = total_of(&s, id);
        if (op != MH_OP_INPUT) {
            pass_down(&s, id, total);
            continue;
        }
        size_t index = (size_t)mh_tape_at(tape, id).terms[0].weight;
        if (index < input_count)
            gradient[index] = mh_tape_weighted(tape, total);
    }
    mh_arena_free(arena);
}
