/* The part of a tape that some nodes depend on, to be written onto another tape. */
#ifndef MH_MODEL_TAPE_EXCERPT_H
#define MH_MODEL_TAPE_EXCERPT_H

#include "model/tape/tape.h"

typedef struct {
    const mh_tape *tape;
    size_t count, input_count;
    const uint32_t *ids;  /* of its entries, increasing */
    const size_t *inputs; /* the indices of the inputs among them, in that order */
} mh_excerpt;

mh_excerpt mh_excerpt_of(mh_arena *arena, const mh_tape *tape, const mh_node *nodes, size_t count);

/* Writes the excerpt onto `to`, with inputs[i] for input i, and replaces each of `nodes` by its
 * copy. Requirements are left behind. A node becomes the constant NaN if it depends on anything but
 * arithmetic and special functions. */
void mh_excerpt_copy(mh_arena *arena, const mh_excerpt *excerpt, mh_tape *to, const mh_node *inputs,
                     mh_node *nodes, size_t count);

#endif
