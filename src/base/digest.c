#include "base/digest.h"

#include <inttypes.h>

#define XXH_STATIC_LINKING_ONLY /* for the size of the state */
#include <xxhash.h>

struct mh_digest {
    XXH3_state_t state;
};

uint64_t mh_digest_of(const void *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}

mh_digest *mh_digest_new(mh_arena *arena) {
    mh_digest *digest = MH_NEW(arena, mh_digest, 1);
    XXH3_64bits_reset(&digest->state);
    return digest;
}

void mh_digest_add(mh_digest *digest, const void *bytes, size_t size) {
    XXH3_64bits_update(&digest->state, bytes, size);
}

uint64_t mh_digest_value(const mh_digest *digest) {
    return XXH3_64bits_digest(&digest->state);
}

const char *mh_digest_text(mh_arena *arena, uint64_t value) {
    return mh_arena_format(arena, "%016" PRIx64, value);
}
