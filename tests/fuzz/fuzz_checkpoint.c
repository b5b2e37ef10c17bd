/* Any bytes as a checkpoint. They are given the right checksum, or none would get past it. */
#include <assert.h>
#include <string.h>

#include "base/digest.h"
#include "run/checkpoint.h"
#include "run/identity.h"

enum { CHECKSUM_SIZE = 16 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    char *file = memcpy(MH_NEW(arena, char, size + CHECKSUM_SIZE), bytes, size);
    memcpy(file + size, mh_digest_text(arena, mh_digest_of(file, size)), CHECKSUM_SIZE);
    mh_checkpoint first, second;
    mh_error error;
    if (mh_checkpoint_decode(arena, "input", file, size + CHECKSUM_SIZE, &first, &error) == MH_OK) {
        char *again = mh_checkpoint_encode(arena, &first, &size);
        mh_status status = mh_checkpoint_decode(arena, "again", again, size, &second, &error);
        assert(status == MH_OK && second.team_count == first.team_count);
        mh_identity_difference(arena, first.identity, second.identity);
    }
    mh_arena_free(arena);
    return 0;
}
