/* Reduces a tape's requirements to as few tests as will do. */
#ifndef MH_MODEL_TAPE_PASSES_NEEDS_H
#define MH_MODEL_TAPE_PASSES_NEEDS_H

#include "model/tape/entry.h"

/* What an entry is at every point that is not rejected. */
enum {
    MH_NEED_NUMBER = 1, /* not NaN */
    MH_NEED_NONNEGATIVE = 2 | MH_NEED_NUMBER,
    MH_NEED_POSITIVE = 4 | MH_NEED_NONNEGATIVE,
    MH_NEED_AT_MOST_ONE = 8 | MH_NEED_NUMBER,
    MH_NEED_TRUE = 16,
    /* Set where that does not follow from the needs of its operands. */
    MH_NEED_RANGE_TEST = 32,
    MH_NEED_TRUTH_TEST = 64
};

/* The needs of each entry. Entry 0 needs a truth test if a requirement always fails. */
const uint8_t *mh_needs_find(mh_arena *arena, const mh_tape *tape);

static inline bool mh_needs_include(unsigned needs, unsigned need) {
    return (needs & need) == need;
}

/* Writes the tests that `needs` asks for. */
void mh_needs_test(mh_tape *tape, mh_node node, unsigned needs);

#endif
