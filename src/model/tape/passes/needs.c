/* A need moves down to an operand where that says the same: sqrt(v) > 0 becomes v > 0, and
 * 0 <= inv_logit(x) <= 1 becomes "x is not NaN". Then the entry itself may not be computed at all,
 * and a thousand scales of the form weight[i] * sigma cost one test. */
#include "model/tape/passes/needs.h"

#include <float.h>
#include <math.h>

enum { RANGE = MH_NEED_POSITIVE | MH_NEED_AT_MOST_ONE };

static bool is_number(mh_term term, double value) {
    return !term.id && term.weight == value;
}

static bool pass_truth(uint8_t *needs, mh_operation operation) {
    if (operation.op < MH_OP_LESS || operation.op > MH_OP_AND)
        return false;
    mh_term a = operation.terms[0], b = operation.terms[1];
    if (operation.op == MH_OP_AND) {
        needs[a.id] |= MH_NEED_TRUE;
        needs[b.id] |= MH_NEED_TRUE;
    } else if (operation.op != MH_OP_EQUAL && is_number(a, 0)) {
        needs[b.id] |= operation.op == MH_OP_LESS ? MH_NEED_POSITIVE : MH_NEED_NONNEGATIVE;
    } else if (operation.op == MH_OP_LESS_EQUAL && is_number(b, 1)) {
        needs[a.id] |= MH_NEED_AT_MOST_ONE;
    } else if (operation.op != MH_OP_LESS && a.id == b.id) {
        needs[a.id] |= MH_NEED_NUMBER;
    } else {
        return false;
    }
    return true;
}

static bool is_scale(mh_term term) {
    return term.weight > 0 && term.weight < INFINITY;
}

/* What the first operand must be for the entry to be in `range`, or 0 if it is not so simple. */
static unsigned operand_range(mh_operation operation, unsigned range) {
    bool has_top = mh_needs_include(range, MH_NEED_AT_MOST_ONE);
    bool is_strict = mh_needs_include(range, MH_NEED_POSITIVE);
    switch (operation.op) {
    case MH_OP_INV_LOGIT:
        return is_strict ? 0 : MH_NEED_NUMBER;
    case MH_OP_ABS:
    case MH_OP_SQUARE:
    case MH_OP_EXP:
    case MH_OP_LOG1P_EXP:
        return is_strict || has_top ? 0 : MH_NEED_NUMBER;
    case MH_OP_SQRT:
        return has_top ? 0 : range | MH_NEED_NONNEGATIVE;
    case MH_OP_LINEAR:
        if (range == MH_NEED_NUMBER && operation.count == 1 && isnormal(operation.terms[0].weight))
            return range;
        return !has_top && operation.count == 1 && is_scale(operation.terms[0]) ? range : 0;
    case MH_OP_DIV:
        return !has_top && !operation.terms[1].id && is_scale(operation.terms[1]) ? range : 0;
    default:
        return 0;
    }
}

const uint8_t *mh_needs_find(mh_arena *arena, const mh_tape *tape) {
    uint8_t *needs = MH_NEW(arena, uint8_t, tape->count);
    for (uint32_t id = tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(tape, id);
        if (operation.op == MH_OP_REQUIRE)
            needs[operation.terms[0].id] |= MH_NEED_TRUE;
        if (needs[id] & MH_NEED_TRUE && !pass_truth(needs, operation))
            needs[id] |= MH_NEED_TRUTH_TEST;
        if (!(needs[id] & RANGE))
            continue;
        unsigned range = operand_range(operation, needs[id] & RANGE);
        if (range)
            needs[operation.terms[0].id] |= (uint8_t)range;
        else
            needs[id] |= MH_NEED_RANGE_TEST;
    }
    needs[0] = needs[0] ? MH_NEED_TRUTH_TEST : 0;
    return needs;
}

void mh_needs_test(mh_tape *tape, mh_node node, unsigned needs) {
    if (needs & MH_NEED_TRUTH_TEST)
        mh_tape_apply(tape, MH_OP_REQUIRE, 0, &node, 1);
    if (!(needs & MH_NEED_RANGE_TEST))
        return;
    double low = mh_needs_include(needs, MH_NEED_POSITIVE)      ? DBL_TRUE_MIN
                 : mh_needs_include(needs, MH_NEED_NONNEGATIVE) ? 0
                                                                : -INFINITY;
    double high = mh_needs_include(needs, MH_NEED_AT_MOST_ONE) ? 1 : INFINITY;
    if (node.id)
        mh_tape_apply(tape, MH_OP_WITHIN, 0, (mh_node[]){node, mh_node_of(low), mh_node_of(high)},
                      3);
    else if (!(node.value >= low && node.value <= high))
        mh_needs_test(tape, mh_node_of(0), MH_NEED_TRUTH_TEST);
}
