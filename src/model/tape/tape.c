/* Writes a tape. Only what leaves a result as it was is simplified here: x * 1 is x, but x * 0 and
 * x - x stay, since x may be infinite. */
#include "model/tape/tape.h"

#include <math.h>

#include <gsl/gsl_randist.h>

#include "model/tape/entry.h"
#include "model/tape/fold.h"

enum { SHORT_SUM = 64 };

static mh_node record(mh_tape *tape, unsigned op, unsigned function, const mh_node *operands,
                      size_t count) {
    mh_term terms[MH_MAX_ARITY + 2];
    for (size_t i = 0; i < count; i++)
        terms[i] = mh_term_of(operands[i]);
    return mh_tape_record(tape, (mh_operation){op, function, terms, count});
}

mh_node mh_tape_input(mh_tape *tape, size_t index) {
    return record(tape, MH_OP_INPUT, 0, (mh_node[]){mh_node_of((double)index)}, 1);
}

mh_node mh_tape_linear(mh_tape *tape, mh_term *terms, size_t count) {
    double constant = 0;
    size_t first = count;
    for (size_t i = count; i-- > 0;) {
        if (terms[i].id)
            terms[--first] = terms[i];
        else
            constant += terms[i].weight;
    }
    if (first == count)
        return mh_node_of(constant);
    if (constant != 0)
        terms[--first] = (mh_term){constant, 0};
    if (first + 1 == count && terms[first].weight == 1)
        return mh_node_at(terms[first].id);
    return mh_tape_record(tape, (mh_operation){MH_OP_LINEAR, 0, terms + first, count - first});
}

mh_node mh_tape_weighted(mh_tape *tape, mh_term term) {
    return mh_tape_linear(tape, &term, 1);
}

static mh_term product(mh_tape *tape, mh_node a, mh_node b) {
    if (!a.id)
        return mh_term_scaled(b, a.value);
    return b.id ? mh_term_of(mh_tape_binary(tape, MH_OP_MUL, a, b)) : mh_term_scaled(a, b.value);
}

static bool is_truth_value(const mh_tape *tape, mh_node node) {
    unsigned op = tape->entries[node.id].op;
    return op == MH_OP_NOT || (op >= MH_OP_LESS && op <= MH_OP_OR);
}

static mh_node truth_of(mh_tape *tape, mh_node node) {
    if (is_truth_value(tape, node))
        return node;
    return record(tape, MH_OP_NOT, 0, (mh_node[]){record(tape, MH_OP_NOT, 0, &node, 1)}, 1);
}

mh_node mh_tape_unary(mh_tape *tape, mh_op op, mh_node a) {
    if (!a.id)
        return mh_node_of(mh_op_fold(op, a.value, 0));
    if (op == MH_OP_NEG)
        return mh_tape_weighted(tape, mh_term_scaled(a, -1));
    if (op == MH_OP_NOT && tape->entries[a.id].op == MH_OP_NOT)
        return truth_of(tape, mh_operand(mh_tape_at(tape, a.id), 0));
    return record(tape, op, 0, &a, 1);
}

/* pow takes 40 times as long as a product. */
static mh_node constant_power(mh_tape *tape, mh_node base, double exponent) {
    if (exponent == 0 || exponent == 1)
        return exponent == 0 ? mh_node_of(1) : base;
    if (exponent == 0.5)
        return mh_tape_unary(tape, MH_OP_SQRT, base);
    if (exponent == -0.5 || exponent == -1 || exponent == -2)
        return mh_tape_binary(tape, MH_OP_DIV, mh_node_of(1),
                              constant_power(tape, base, -exponent));
    if (exponent > 1 && exponent <= 8 && exponent == floor(exponent)) {
        double half = floor(exponent / 2);
        mh_node even = mh_tape_unary(tape, MH_OP_SQUARE, constant_power(tape, base, half));
        return exponent == 2 * half ? even : mh_tape_binary(tape, MH_OP_MUL, even, base);
    }
    return record(tape, MH_OP_POW, 0, (mh_node[]){base, mh_node_of(exponent)}, 2);
}

static bool commutes(mh_op op) {
    return op == MH_OP_ADD || op == MH_OP_MUL || op == MH_OP_EQUAL || op == MH_OP_AND ||
           op == MH_OP_OR;
}

mh_node mh_tape_binary(mh_tape *tape, mh_op op, mh_node a, mh_node b) {
    if (!a.id && !b.id)
        return mh_node_of(mh_op_fold(op, a.value, b.value));
    if (commutes(op) && a.id > b.id)
        return mh_tape_binary(tape, op, b, a);
    if (op == MH_OP_ADD || op == MH_OP_SUB)
        return mh_tape_linear(
            tape, (mh_term[]){mh_term_of(a), mh_term_scaled(b, op == MH_OP_ADD ? 1 : -1)}, 2);
    if (op == MH_OP_MUL && !a.id)
        return mh_tape_weighted(tape, mh_term_scaled(b, a.value));
    if (op == MH_OP_MUL && a.id == b.id)
        return mh_tape_unary(tape, MH_OP_SQUARE, a);
    if (op == MH_OP_DIV && mh_node_equals(b, 1))
        return a;
    if (op == MH_OP_POW && !b.id)
        return constant_power(tape, a, b.value);
    if ((op == MH_OP_AND || op == MH_OP_OR) && !a.id)
        return (a.value != 0) == (op == MH_OP_OR) ? mh_node_of(a.value != 0) : truth_of(tape, b);
    return record(tape, op, 0, (mh_node[]){a, b}, 2);
}

static unsigned index_of(mh_tape *tape, mh_function function) {
    size_t i = 0;
    while (i < tape->function_count && (tape->functions[i].special != function.special ||
                                        tape->functions[i].draw != function.draw))
        i++;
    if (i == tape->function_count)
        MH_APPEND(tape->arena, tape->functions, tape->function_count, function);
    return (unsigned)i;
}

mh_node mh_tape_special(mh_tape *tape, const mh_special *function, const mh_node *arguments) {
    double values[MH_MAX_ARITY] = {0};
    for (size_t i = 0; i < function->arity; i++) {
        if (arguments[i].id)
            return record(tape, MH_OP_SPECIAL, index_of(tape, (mh_function){.special = function}),
                          arguments, function->arity);
        values[i] = arguments[i].value;
    }
    return mh_node_of(function->value(values));
}

mh_node mh_tape_select(mh_tape *tape, mh_node condition, mh_node yes, mh_node no) {
    if (!condition.id)
        return condition.value != 0 ? yes : no;
    if (yes.id ? yes.id == no.id : mh_node_equals(no, yes.value))
        return yes;
    return record(tape, MH_OP_SELECT, 0, (mh_node[]){condition, yes, no}, 3);
}

static bool adds_few_terms(mh_operation sum, mh_node base) {
    if (sum.op != MH_OP_LINEAR || sum.count > MH_MAX_ARITY)
        return false;
    bool has_base = mh_node_equals(base, 0);
    for (size_t k = 0; k < sum.count; k++) {
        if (!isfinite(sum.terms[k].weight))
            return false;
        has_base |= base.id && sum.terms[k].id == base.id && sum.terms[k].weight == 1;
    }
    return has_base;
}

mh_node mh_tape_select_terms(mh_tape *tape, mh_node condition, mh_node yes, mh_node no) {
    if (!condition.id || !yes.id || !adds_few_terms(mh_tape_at(tape, yes.id), no))
        return mh_tape_select(tape, condition, yes, no);
    mh_term terms[MH_MAX_ARITY];
    size_t count = mh_tape_at(tape, yes.id).count;
    for (size_t k = 0; k < count; k++) {
        mh_term term = terms[k] = mh_tape_at(tape, yes.id).terms[k];
        if (no.id && term.id == no.id && term.weight == 1)
            no = mh_node_of(0);
        else
            terms[k] = mh_term_scaled(
                term.id ? mh_tape_select(tape, condition, mh_node_at(term.id), mh_node_of(0))
                        : condition,
                term.weight);
    }
    return mh_tape_linear(tape, terms, count);
}

mh_node mh_tape_sum(mh_tape *tape, const mh_node *terms, size_t count) {
    mh_node one = mh_node_of(1);
    return mh_tape_dot(tape, terms, 1, &one, 0, count);
}

mh_node mh_tape_greatest_as_shift(mh_tape *tape, const mh_node *x, size_t count) {
    mh_node top = x[0];
    for (size_t i = 1; i < count; i++) {
        if (top.id || x[i].id)
            top = record(tape, MH_OP_LARGER, 0, (mh_node[]){top, x[i]}, 2);
        else if (isnan(x[i].value) || x[i].value > top.value)
            top = x[i];
    }
    return top;
}

/* A long sum is a chain of short ones, which needs no memory but the tape's. */
mh_node mh_tape_dot(mh_tape *tape, const mh_node *a, size_t a_step, const mh_node *b, size_t b_step,
                    size_t count) {
    if (tape->is_full)
        return mh_node_of(NAN);
    mh_term terms[SHORT_SUM] = {{0, 0}};
    size_t used = 1;
    for (size_t i = 0; i < count; i++) {
        mh_term term = product(tape, a[i * a_step], b[i * b_step]);
        if (!term.id) {
            terms[0].weight += term.weight;
            continue;
        }
        if (used == SHORT_SUM) {
            terms[1] = mh_term_of(mh_tape_linear(tape, terms + 1, used - 1));
            used = 2;
        }
        terms[used++] = term;
    }
    return mh_tape_linear(tape, terms, used);
}

void mh_tape_draw_from(mh_tape *tape, gsl_rng *generator) {
    tape->generator = generator;
}

static double draw_variate(gsl_rng *generator, mh_variate kind, double shape) {
    switch (kind) {
    case MH_VARIATE_UNIFORM:
        return gsl_rng_uniform_pos(generator);
    case MH_VARIATE_NORMAL:
        return gsl_ran_gaussian_ziggurat(generator, 1);
    case MH_VARIATE_EXPONENTIAL:
        return -log(gsl_rng_uniform_pos(generator));
    default:
        return shape > 0 ? gsl_ran_gamma(generator, shape, 1) : NAN;
    }
}

mh_node mh_tape_variate(mh_tape *tape, mh_variate kind, mh_node shape) {
    if (tape->generator)
        return mh_node_of(draw_variate(tape->generator, kind, shape.value));
    mh_node operands[] = {mh_node_of(kind), kind == MH_VARIATE_GAMMA ? shape : mh_node_of(0)};
    return record(tape, MH_OP_VARIATE, 0, operands, 2);
}

mh_node mh_tape_draw(mh_tape *tape, mh_draw *draw, const mh_node *arguments, size_t arity) {
    if (!tape->generator)
        return record(tape, MH_OP_DRAW, index_of(tape, (mh_function){.draw = draw}), arguments,
                      arity);
    double values[MH_MAX_ARITY] = {0};
    for (size_t i = 0; i < arity; i++)
        values[i] = arguments[i].value;
    return mh_node_of(draw(tape->generator, values));
}

mh_node mh_tape_apply(mh_tape *tape, unsigned op, unsigned function, const mh_node *operands,
                      size_t count) {
    if (op < MH_OP_ADD || op == MH_OP_DIGAMMA)
        return mh_tape_unary(tape, op, operands[0]);
    if (op <= MH_OP_OR)
        return mh_tape_binary(tape, op, operands[0], operands[1]);
    if (op == MH_OP_SELECT)
        return mh_tape_select(tape, operands[0], operands[1], operands[2]);
    return record(tape, op, function, operands, count);
}

void mh_tape_require(mh_tape *tape, mh_node condition, const char *reason) {
    if (!condition.id && condition.value != 0)
        return;
    mh_node unreached = mh_tape_unary(tape, MH_OP_NOT, tape->guard);
    condition = mh_tape_binary(tape, MH_OP_OR, unreached, condition);
    if (mh_node_equals(condition, 0) && !tape->fault)
        tape->fault = reason;
    if (condition.id || condition.value == 0)
        record(tape, MH_OP_REQUIRE, 0, &condition, 1);
}

void mh_tape_set_guard(mh_tape *tape, mh_node guard) {
    tape->guard = guard;
}

const char *mh_tape_take_fault(mh_tape *tape) {
    const char *fault = tape->fault;
    tape->fault = NULL;
    return fault;
}
