#include "base/digest.h"

#include <inttypes.h>

#include <xxhash.h>

#include "base/digest_lanes.h"

struct mh_digest {
    const mh_digest_kernel *kernel;
    void *state;
};

uint64_t mh_digest_of(const void *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}

mh_digest *mh_digest_new(mh_arena *arena) {
    mh_digest *digest = MH_NEW(arena, mh_digest, 1);
    digest->kernel = MH_PICK(mh_digest_lanes);
    digest->state = digest->kernel->begin(arena);
    return digest;
}

void mh_digest_add(mh_digest *digest, const void *bytes, size_t size) {
    digest->kernel->add(digest->state, bytes, size);
}

uint64_t mh_digest_value(const mh_digest *digest) {
    return digest->kernel->value(digest->state);
}

const char *mh_digest_text(mh_arena *arena, uint64_t value) {
    return mh_arena_format(arena, "%016" PRIx64, value);
}
