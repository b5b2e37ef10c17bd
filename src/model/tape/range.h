/* Whole-number inputs, and the range of what is computed from them. */
#ifndef MH_MODEL_TAPE_RANGE_H
#define MH_MODEL_TAPE_RANGE_H

#include "model/tape/tape.h"

/* Equal to x if that is a whole number from `lower` to `upper`, which are whole, and never outside
 * them. It has no gradient. */
mh_node mh_tape_integer(mh_tape *tape, mh_node x, double lower, double upper);

/* A value that a result of mh_tape_integer is taken to have. */
typedef struct mh_assumption {
    const mh_tape *tape; /* a solver's function has one of its own */
    mh_node integer;
    double value;
    const struct mh_assumption *next;
} mh_assumption;

typedef struct {
    double low, high; /* infinite where nothing is known */
    mh_node integer;  /* one that it depends on and that is not yet decided, or a constant */
} mh_enclosure;

/* By interval arithmetic, so it may be too wide. `assumed` may be NULL. */
mh_enclosure mh_tape_range(const mh_tape *tape, mh_node node, const mh_assumption *assumed);

#endif
