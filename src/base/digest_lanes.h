/* The checksum of bytes that come in pieces, for digest.c. Every path gives the same value. */
#ifndef MH_BASE_DIGEST_LANES_H
#define MH_BASE_DIGEST_LANES_H

#include <stdint.h>

#include "base/dispatch.h"

typedef struct {
    void *(*begin)(mh_arena *arena);
    void (*add)(void *state, const void *bytes, size_t size);
    uint64_t (*value)(const void *state);
} mh_digest_kernel;

extern const mh_digest_kernel MH_ON_EACH_PATH(mh_digest_lanes);

#endif
