/* The parameters are not known here, but the data that they are compared with are. A datum counts
 * as far from the origin if it is large, or if it all but equals the last one that was compared
 * with the same entry, which does not depend on the unit. */
#include "model/tape/passes/magnitudes.h"

#include <math.h>

static const double EXTREME = 1e100;

typedef struct {
    double root;
    uint32_t id;
} shift;

static double size_of_constant(mh_operation operation) {
    bool has_constant = operation.op == MH_OP_LINEAR && !operation.terms[0].id;
    return has_constant && isfinite(operation.terms[0].weight) ? fabs(operation.terms[0].weight)
                                                               : 0;
}

/* A divisor does not count: a tiny constant there is only a guard against 0. */
static bool has_extreme_operand(const mh_tape *tape, mh_operation operation) {
    size_t count = operation.op == MH_OP_MUL ? 2 : operation.op == MH_OP_DIV;
    for (size_t i = 0; i < count; i++) {
        double size = size_of_constant(mh_tape_at(tape, operation.terms[i].id));
        if (size > EXTREME || (size > 0 && size < 1 / EXTREME))
            return true;
    }
    return false;
}

/* A sum has been rounded at its own size already, so a difference with it has no more to lose. */
static bool is_rounded_sum(mh_operation operation) {
    return operation.op == MH_OP_LINEAR && (operation.count > 1 || operation.terms[0].weight != -1);
}

static void note_shift(const mh_tape *tape, uint32_t id, shift *latest, bool *cancels) {
    mh_operation operation = mh_tape_at(tape, id);
    uint32_t operand = operation.terms[1].id;
    double root = mh_shift_root(operation);
    if (!isfinite(root) || is_rounded_sum(mh_tape_at(tape, operand)))
        return;
    shift last = latest[operand];
    bool is_close = root != last.root && MH_FAR * fabs(root - last.root) < fabs(root);
    cancels[id] = is_close || fabs(root) >= MH_FAR;
    cancels[last.id] |= is_close;
    latest[operand] = (shift){root, id};
}

static bool is_difference_of_inputs(const mh_tape *tape, mh_operation operation) {
    const mh_term *terms = operation.terms;
    return operation.op == MH_OP_LINEAR && operation.count == 2 &&
           terms[0].weight == -terms[1].weight && tape->entries[terms[0].id].op == MH_OP_INPUT &&
           tape->entries[terms[1].id].op == MH_OP_INPUT;
}

mh_magnitudes mh_magnitudes_find(mh_arena *arena, const mh_tape *tape) {
    bool *cancels = MH_NEW(arena, bool, tape->count);
    mh_arena *work = mh_arena_new(NULL);
    shift *latest = MH_NEW(work, shift, tape->count);
    bool is_extreme = false, has_large_constant = false;
    for (uint32_t id = 1; id < tape->count; id++) {
        mh_operation operation = mh_tape_at(tape, id);
        is_extreme |= has_extreme_operand(tape, operation);
        has_large_constant |= size_of_constant(operation) >= MH_FAR;
        if (mh_operation_is_shift(operation))
            note_shift(tape, id, latest, cancels);
    }
    mh_arena_free(work);
    /* It takes a large constant to draw the parameters themselves far out. */
    for (uint32_t id = 1; has_large_constant && id < tape->count; id++)
        cancels[id] |= is_difference_of_inputs(tape, mh_tape_at(tape, id));
    return (mh_magnitudes){cancels, is_extreme};
}
