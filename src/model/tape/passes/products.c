/* Products, quotients and the identities of log, exp, sqrt and pow. */
#include "model/tape/passes/rewriter.h"

static mh_node factor(uint32_t id) {
    return id ? mh_node_at(id) : mh_node_of(1);
}

static uint32_t combine(mh_tape *tape, mh_op op, uint32_t a, uint32_t b) {
    return mh_tape_binary(tape, op, factor(a), factor(b)).id;
}

static uint32_t share(mh_tape *tape, uint32_t id) {
    return mh_tape_mark(tape, mh_node_at(id), MH_MARK_SHARED).id;
}

mh_term mh_rewriter_term(mh_rewriter *rewriter, mh_product product) {
    return (mh_term){product.weight,
                     mh_entries_multiply(rewriter->tape, product.own, product.shared)};
}

mh_node mh_rewriter_node(mh_rewriter *rewriter, mh_product product) {
    mh_term term = mh_rewriter_term(rewriter, product);
    if (!term.id || term.weight == 1)
        return (mh_node){term.id ? 0 : term.weight, term.id};
    return mh_tape_weighted(rewriter->tape, term);
}

/* The operand of an entry that is `op`, or 0. */
static uint32_t inside(const mh_tape *tape, uint32_t id, unsigned op) {
    return tape->entries[id].op == op ? mh_tape_at(tape, id).terms[0].id : 0;
}

/* x if the entry is 1 / x, or 0. */
static uint32_t under_one(const mh_tape *tape, uint32_t id) {
    mh_operation operation = mh_tape_at(tape, id);
    bool is_reciprocal =
        operation.op == MH_OP_DIV && !operation.terms[0].id && operation.terms[0].weight == 1;
    return is_reciprocal ? operation.terms[1].id : 0;
}

/* v if the entry is the square root of a positive v, or 0. */
static uint32_t radicand(mh_rewriter *rewriter, uint32_t id) {
    uint32_t v = inside(rewriter->tape, id, MH_OP_SQRT);
    return mh_tape_knows(rewriter->tape, v, MH_MARK_POSITIVE) ? v : 0;
}

static uint32_t square_of(mh_rewriter *rewriter, uint32_t id) {
    mh_tape *tape = rewriter->tape;
    uint32_t v = radicand(rewriter, id);
    if (!id || v)
        return v;
    mh_operation operation = mh_tape_at(tape, id);
    if (operation.op == MH_OP_DIV && (operation.terms[0].id || under_one(tape, id))) {
        uint32_t top = operation.terms[0].id;
        v = radicand(rewriter, operation.terms[1].id);
        if (v)
            return combine(tape, MH_OP_DIV, combine(tape, MH_OP_MUL, top, top), v);
    }
    return combine(tape, MH_OP_MUL, id, id);
}

static uint32_t multiply_factors(mh_rewriter *rewriter, uint32_t a, uint32_t b) {
    return a == b ? square_of(rewriter, a) : mh_entries_multiply(rewriter->tape, a, b);
}

static mh_product multiply(mh_rewriter *rewriter, mh_product a, mh_product b) {
    return (mh_product){a.weight * b.weight, multiply_factors(rewriter, a.own, b.own),
                        share(rewriter->tape, multiply_factors(rewriter, a.shared, b.shared))};
}

static uint32_t reciprocal(mh_tape *tape, uint32_t id) {
    return under_one(tape, id) ? under_one(tape, id) : combine(tape, MH_OP_DIV, 0, id);
}

static mh_product divide(mh_rewriter *rewriter, mh_product a, mh_product b) {
    mh_tape *tape = rewriter->tape;
    return (mh_product){
        a.weight / b.weight, combine(tape, MH_OP_DIV, a.own, b.own),
        share(tape, mh_entries_multiply(tape, a.shared, reciprocal(tape, b.shared)))};
}

/* A function of a shared entry is as good as shared, however many use it. */
static mh_product like(mh_product model, double weight, uint32_t id) {
    return (mh_product){weight, model.own ? id : 0, model.own ? 0 : id};
}

static mh_term log_of_entry(mh_tape *tape, uint32_t id) {
    double weight = 1;
    for (uint32_t inner; (inner = under_one(tape, id) | inside(tape, id, MH_OP_SQRT)); id = inner)
        weight *= under_one(tape, id) ? -1 : 0.5;
    if (inside(tape, id, MH_OP_EXP))
        return (mh_term){weight, inside(tape, id, MH_OP_EXP)};
    mh_node logit = mh_node_at(inside(tape, id, MH_OP_INV_LOGIT));
    if (logit.id)
        return mh_term_scaled(
            mh_tape_unary(tape, MH_OP_LOG1P_EXP, mh_tape_unary(tape, MH_OP_NEG, logit)), -weight);
    return mh_term_scaled(mh_tape_unary(tape, MH_OP_LOG, mh_node_at(id)), weight);
}

/* For a positive weight. */
static mh_product logarithm(mh_rewriter *rewriter, mh_product x) {
    mh_tape *tape = rewriter->tape;
    mh_term term = log_of_entry(tape, mh_rewriter_term(rewriter, x).id);
    if (x.weight == 1)
        return (mh_product){term.weight, term.id, 0};
    mh_node sum = mh_tape_linear(tape, (mh_term[]){{log(x.weight), 0}, term}, 2);
    return mh_product_of(mh_tape_mark(tape, sum, MH_MARK_OPEN));
}

static bool is_positive(mh_rewriter *rewriter, mh_product x) {
    return x.weight > 0 && mh_tape_knows(rewriter->tape, x.own, MH_MARK_POSITIVE) &&
           mh_tape_knows(rewriter->tape, x.shared, MH_MARK_POSITIVE);
}

static mh_product plain(mh_rewriter *rewriter, mh_operation operation, const mh_product *operands) {
    mh_node nodes[MH_MAX_ARITY];
    for (size_t i = 0; i < operation.count; i++)
        nodes[i] = mh_rewriter_node(rewriter, operands[i]);
    return mh_product_of(
        mh_tape_apply(rewriter->tape, operation.op, operation.function, nodes, operation.count));
}

static mh_product unary(mh_rewriter *rewriter, mh_op op, mh_product x) {
    return mh_rewriter_apply(rewriter, (mh_operation){.op = op, .count = 1}, &x);
}

static bool is_sum_of_two(const mh_tape *tape, uint32_t id) {
    mh_operation sum = mh_tape_at(tape, id);
    return sum.op == MH_OP_LINEAR && sum.count == 2 && sum.terms[0].id &&
           !mh_tape_has_mark(tape, id, MH_MARK_CANCELS | MH_MARK_EXACT);
}

/* slope * (ability - difficulty) as a sum of products, of which rows share one. That takes one
 * instruction in place of two, and the gradient none but its sums. */
static mh_node multiply_out(mh_tape *tape, mh_product x) {
    mh_term terms[2];
    for (size_t i = 0; i < 2; i++) {
        mh_term term = mh_tape_at(tape, x.own).terms[i];
        terms[i] = (mh_term){x.weight * term.weight, mh_entries_multiply(tape, term.id, x.shared)};
    }
    return mh_tape_linear(tape, terms, 2);
}

static bool is_minus_infinity(mh_product x) {
    return !x.own && !x.shared && x.weight == -INFINITY;
}

mh_product mh_rewriter_apply(mh_rewriter *rewriter, mh_operation operation,
                             const mh_product *operands) {
    if (operation.op > MH_OP_OR)
        return plain(rewriter, operation, operands);
    mh_tape *tape = rewriter->tape;
    mh_product a = operands[0], b = operands[operation.count - 1];
    if (operation.op == MH_OP_LOG_SUM_EXP && (is_minus_infinity(a) || is_minus_infinity(b)))
        return is_minus_infinity(a) ? b : a;
    bool is_constant = !(a.own | a.shared | b.own | b.shared);
    if (is_constant || rewriter->keeps_products || !mh_weight_is_moderate(a.weight) ||
        !mh_weight_is_moderate(b.weight))
        return plain(rewriter, operation, operands);
    uint32_t lone = a.own && a.shared ? 0 : a.own | a.shared;

    if (operation.op == MH_OP_MUL || operation.op == MH_OP_SQUARE)
        return multiply(rewriter, a, b);
    if (operation.op == MH_OP_DIV)
        return divide(rewriter, a, b);
    if (operation.op == MH_OP_SQRT && a.weight > 0 && lone)
        return like(a, sqrt(a.weight), mh_tape_unary(tape, MH_OP_SQRT, mh_node_at(lone)).id);
    if (operation.op == MH_OP_LOG && a.weight > 0)
        return logarithm(rewriter, a);
    if (operation.op == MH_OP_LOG1P && a.weight == -1 && inside(tape, lone, MH_OP_INV_LOGIT)) {
        mh_node logit = mh_node_at(inside(tape, lone, MH_OP_INV_LOGIT));
        return (mh_product){-1, mh_tape_unary(tape, MH_OP_LOG1P_EXP, logit).id, 0};
    }
    if (operation.op == MH_OP_LOG1P_EXP && a.shared && is_sum_of_two(tape, a.own))
        return mh_product_of(mh_tape_unary(tape, MH_OP_LOG1P_EXP, multiply_out(tape, a)));
    if (operation.op == MH_OP_POW && is_positive(rewriter, a)) {
        mh_product exponent[] = {unary(rewriter, MH_OP_LOG, a), b};
        mh_operation product = {.op = MH_OP_MUL, .count = 2};
        return unary(rewriter, MH_OP_EXP, mh_rewriter_apply(rewriter, product, exponent));
    }
    return plain(rewriter, operation, operands);
}
