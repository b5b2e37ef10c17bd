/* Columns that repeat an earlier one, as a transformed parameter often does. */
#ifndef MH_SUMMARY_REPEATS_H
#define MH_SUMMARY_REPEATS_H

#include <stdint.h>

#include "base/arena.h"

typedef struct {
    uint64_t *digests; /* of each column's draws; the caller fills them in */
    size_t *slots, mask;
} mh_repeats;

mh_repeats mh_repeats_new(mh_arena *arena, size_t columns);

/* The first column that was entered with the same digest, which may be this one. */
size_t mh_repeats_enter(const mh_repeats *repeats, size_t column);

#endif
