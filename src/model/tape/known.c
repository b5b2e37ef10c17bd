#include "model/tape/known.h"

#include <math.h>

#include "model/tape/entry.h"

static unsigned marks_implied(const mh_tape *tape, mh_operation operation) {
    unsigned common = MH_MARK_FINITE | MH_MARK_POSITIVE;
    for (size_t i = operation.op == MH_OP_SELECT; i < operation.count; i++) {
        mh_term term = operation.terms[i];
        common &=
            (isfinite(term.weight) ? MH_MARK_FINITE : 0) | (term.weight > 0 ? MH_MARK_POSITIVE : 0);
        if (term.id)
            common &= tape->entries[term.id].marks;
    }
    switch (operation.op) {
    case MH_OP_INPUT:
        return MH_MARK_FINITE;
    case MH_OP_EXP:
    case MH_OP_INV_LOGIT:
        return common & MH_MARK_FINITE ? common | MH_MARK_POSITIVE : 0;
    case MH_OP_LINEAR:
    case MH_OP_MUL:
    case MH_OP_SQUARE:
    case MH_OP_SELECT:
    case MH_OP_LARGER:
        return common;
    case MH_OP_FLOOR:
    case MH_OP_FMIN:
    case MH_OP_FMAX:
        return common & MH_MARK_FINITE;
    case MH_OP_SQRT:
    case MH_OP_DIV:
        return common & MH_MARK_POSITIVE ? common : 0;
    default:
        return 0;
    }
}

bool mh_tape_knows(mh_tape *tape, uint32_t id, unsigned mark) {
    while (tape->known < id) {
        tape->known++;
        mh_tape_mark(tape, mh_node_at(tape->known),
                     marks_implied(tape, mh_tape_at(tape, tape->known)));
    }
    return !id || mh_tape_has_mark(tape, id, mark);
}

bool mh_tape_knows_finite(mh_tape *tape, mh_node node) {
    return node.id ? mh_tape_knows(tape, node.id, MH_MARK_FINITE) : isfinite(node.value);
}

/* x, if the entry is x less a shift. `shift` is 0 or must be that shift, which it becomes. */
static bool unshift(const mh_tape *tape, uint32_t id, uint32_t *shift, mh_node *x) {
    mh_operation sum = mh_tape_at(tape, id);
    if (sum.op != MH_OP_LINEAR || sum.count > 2)
        return false;
    mh_term last = sum.terms[sum.count - 1], first = sum.count == 2 ? sum.terms[0] : (mh_term){0};
    if (last.weight != -1 || tape->entries[last.id].op != MH_OP_LARGER ||
        (*shift && *shift != last.id) || (first.id && first.weight != 1))
        return false;
    *shift = last.id;
    *x = first.id ? mh_node_at(first.id) : mh_node_of(first.weight);
    return true;
}

bool mh_tape_knows_softmax(mh_tape *tape, const mh_node *shares, size_t count, mh_node *x) {
    if (count < 2 || tape->entries[shares[0].id].op != MH_OP_DIV)
        return false;
    uint32_t total = mh_tape_at(tape, shares[0].id).terms[1].id, shift = 0;
    if (tape->entries[total].op != MH_OP_LINEAR || mh_tape_at(tape, total).count != count)
        return false;
    for (size_t i = 0; i < count; i++) {
        mh_operation share = mh_tape_at(tape, shares[i].id);
        mh_term part = mh_tape_at(tape, total).terms[i];
        if (share.op != MH_OP_DIV || share.terms[0].id != part.id || share.terms[1].id != total ||
            part.weight != 1 || tape->entries[part.id].op != MH_OP_EXP ||
            !unshift(tape, mh_tape_at(tape, part.id).terms[0].id, &shift, &x[i]) ||
            !mh_tape_knows_finite(tape, x[i]))
            return false;
    }
    return true;
}

bool *mh_tape_find_used(mh_arena *arena, const mh_tape *tape) {
    bool *is_used = MH_NEW(arena, bool, tape->count);
    for (size_t i = 0; i < tape->entries[tape->count].first; i++)
        is_used[tape->terms[i].id] = true;
    return is_used;
}
