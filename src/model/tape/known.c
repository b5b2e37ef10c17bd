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
        return common;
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
