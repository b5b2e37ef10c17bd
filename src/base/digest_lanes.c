/* xxHash's header, compiled for each code path. The library as distributed takes long inputs at the
 * baseline's width, and a store's checksums then cost nearly as much as a cheap target's steps. */
#include "base/digest_lanes.h"

#include "base/lanes.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

static void *begin(mh_arena *arena) {
    XXH3_state_t *state = MH_NEW(arena, XXH3_state_t, 1);
    XXH3_64bits_reset(state);
    return state;
}

static void add(void *state, const void *bytes, size_t size) {
    XXH3_64bits_update(state, bytes, size);
}

static uint64_t value(const void *state) {
    return XXH3_64bits_digest(state);
}

const mh_digest_kernel MH_ON_PATH(mh_digest_lanes) = {begin, add, value};
