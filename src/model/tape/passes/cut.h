/* A density as a sum of parts. Where it is cut depends on the tape alone. */
#ifndef MH_MODEL_TAPE_PASSES_CUT_H
#define MH_MODEL_TAPE_PASSES_CUT_H

#include "model/tape/passes/passes.h"
#include "model/tape/program.h"

/* The sum is dealt into MH_MOST_PARTS stretches, of which 2^level in a row make a part. */
typedef struct {
    const mh_tape *tape;
    uint32_t root;
    unsigned level;
    bool *is_spine;   /* by entry: a part has only its own terms of it */
    uint8_t *owners;  /* by term of the spine: its stretch, from 1; or 0 if it is no item */
    uint64_t *takers; /* by entry: a bit for the first stretch of each part that computes it */

    size_t count; /* of the parts that are not empty */
    struct mh_cut_part {
        unsigned stretch;
        uint32_t *ids; /* increasing */
        size_t count;
    } parts[MH_MOST_PARTS];
    size_t *first_copy; /* by entry: where, in `copies`, its takers note their copies of it */
    uint32_t *copies;
} mh_cut;

/* Of a simplified graph with one result. NULL if it is small, or would have to repeat much. */
const mh_cut *mh_pass_cut(mh_arena *arena, mh_graph graph);

/* Completes a cut from `takers`. */
void mh_cut_list_entries(mh_arena *arena, mh_cut *cut);

/* Writes a part on a tape of its own. Threads may do different parts at once. */
mh_graph mh_cut_copy_part(mh_arena *arena, const mh_cut *cut, size_t part);

#endif
