/* For work that is kept only if it turns out well. */
#ifndef MH_RUN_SCRATCH_H
#define MH_RUN_SCRATCH_H

#include "base/arena.h"

static inline void mh_scratch_free(void *scratch) {
    mh_arena_free(scratch);
}

/* Makes `scratch`, which has no parent, live as long as `arena`. */
static inline void mh_scratch_keep(mh_arena *arena, mh_arena *scratch) {
    mh_arena_defer(arena, mh_scratch_free, scratch);
}

#endif
