/* Checksums: XXH3, 64 bits. They find damage and change, not forgery. */
#ifndef MH_BASE_DIGEST_H
#define MH_BASE_DIGEST_H

#include <stdint.h>

#include "base/arena.h"

uint64_t mh_digest_of(const void *bytes, size_t size);

/* The same, of bytes that come in pieces. */
typedef struct mh_digest mh_digest;
mh_digest *mh_digest_new(mh_arena *arena);
void mh_digest_add(mh_digest *digest, const void *bytes, size_t size);
uint64_t mh_digest_value(const mh_digest *digest);

/* Sixteen hexadecimal digits. */
const char *mh_digest_text(mh_arena *arena, uint64_t value);

#endif
