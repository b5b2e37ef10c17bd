/* A hash table with linear probing. A slot holds a column's number plus 1. */
#include "summary/repeats.h"

mh_repeats mh_repeats_new(mh_arena *arena, size_t columns) {
    size_t slots = 2;
    while (slots < 2 * columns)
        slots *= 2;
    return (mh_repeats){MH_NEW(arena, uint64_t, columns), MH_NEW(arena, size_t, slots), slots - 1};
}

size_t mh_repeats_enter(const mh_repeats *repeats, size_t column) {
    uint64_t digest = repeats->digests[column];
    for (size_t at = digest & repeats->mask;; at = (at + 1) & repeats->mask) {
        size_t *slot = &repeats->slots[at];
        if (*slot == 0)
            *slot = column + 1;
        if (repeats->digests[*slot - 1] == digest)
            return *slot - 1;
    }
}
