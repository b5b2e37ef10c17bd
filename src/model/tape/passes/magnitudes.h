/* What the sizes of a tape's constants say about which rewriting would cost digits. */
#ifndef MH_MODEL_TAPE_PASSES_MAGNITUDES_H
#define MH_MODEL_TAPE_PASSES_MAGNITUDES_H

#include "model/tape/entry.h"

/* A number is far from the origin if it is this many times the scale on which it varies. */
#define MH_FAR 0x1p16

typedef struct {
    /* By entry: a difference of two numbers that may be far from the origin, such as time[i] -
     * start. It is exact as written, and is not if either number is first scaled or added to a
     * third. */
    const bool *cancels;
    /* A product or quotient has an operand whose square may leave the range of a double. */
    bool is_extreme;
} mh_magnitudes;

mh_magnitudes mh_magnitudes_find(mh_arena *arena, const mh_tape *tape);

/* Whether it is a constant plus one term. */
static inline bool mh_operation_is_shift(mh_operation operation) {
    return operation.op == MH_OP_LINEAR && operation.count == 2 && !operation.terms[0].id;
}

/* The value of its entry at which such a sum is 0. */
static inline double mh_shift_root(mh_operation shift) {
    return -shift.terms[0].weight / shift.terms[1].weight;
}

#endif
