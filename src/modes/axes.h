/* The ways in which a target's parameters are numbered, any of which could be by labels. */
#ifndef MH_MODES_AXES_H
#define MH_MODES_AXES_H

#include "modes/symmetry.h"

enum { MH_MOST_LABELS = 20 };

/* An index of an array, or the digit that ends names like mu1 and mu2. A number between two bounds
 * is an axis of two, as p and 1 - p are. The keys of its swaps are not set. */
typedef struct {
    size_t count;
    mh_swap *swaps; /* one fewer */
} mh_numbering;

/* Those of 2 to MH_MOST_LABELS, in the order of the parameters. */
mh_numbering *mh_axes_find(mh_arena *arena, const mh_target *target, size_t *count);

#endif
