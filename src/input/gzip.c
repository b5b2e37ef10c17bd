#include "input/gzip.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <zlib.h>

#include "base/size.h"
#include "input/source.h"

enum { FIRST_CAPACITY = 64 << 10, GZIP_WRAPPER = 16 };

typedef struct {
    z_stream stream;
    char *bytes;
    size_t length, capacity;
} unpacker;

bool mh_gzip_has_magic(const char *bytes, size_t length) {
    return length >= 2 && memcmp(bytes, "\x1f\x8b", 2) == 0;
}

static void free_unpacker(void *object) {
    unpacker *u = object;
    inflateEnd(&u->stream);
    free(u->bytes);
}

static bool make_room(unpacker *u) {
    if (u->length < u->capacity)
        return true;
    u->capacity =
        mh_size_least(u->capacity + u->capacity / 2 + FIRST_CAPACITY, (size_t)MH_SOURCE_LIMIT + 1);
    char *larger = realloc(u->bytes, u->capacity + 1);
    u->bytes = larger ? larger : u->bytes;
    return larger != NULL;
}

/* A file may be several members in a row, as `cat a.gz b.gz` and bgzip make it, and a tape's zeros
 * may follow them. Returns zlib's last code, which is Z_OK only past the limit. */
static int inflate_members(unpacker *u, char *in, const char *end) {
    z_stream *stream = &u->stream;
    int code = inflateInit2(stream, GZIP_WRAPPER + MAX_WBITS);
    while (code == Z_OK && u->length <= MH_SOURCE_LIMIT) {
        if (!make_room(u))
            return Z_MEM_ERROR;
        stream->next_in = (Bytef *)in;
        stream->avail_in = (uInt)mh_size_least((size_t)(end - in), UINT_MAX);
        stream->next_out = (Bytef *)u->bytes + u->length;
        stream->avail_out = (uInt)(u->capacity - u->length);
        code = inflate(stream, Z_NO_FLUSH);
        in = (char *)stream->next_in;
        u->length = u->capacity - stream->avail_out;
        while (code == Z_STREAM_END && in < end && *in == '\0')
            in++;
        if (code == Z_STREAM_END && in < end)
            code = inflateReset(stream);
    }
    return code;
}

mh_status mh_gzip_unpack(mh_arena *arena, const char *name, char **bytes, size_t *length,
                         mh_error *error) {
    if (!mh_gzip_has_magic(*bytes, *length))
        return MH_OK;
    unpacker *u = MH_NEW(arena, unpacker, 1);
    mh_arena_defer(arena, free_unpacker, u);
    int code = inflate_members(u, *bytes, *bytes + *length);
    mh_place whole = {.source = &(mh_source){.name = name}};
    if (u->length > MH_SOURCE_LIMIT)
        return MH_REFUSE(error, whole, "the file is too large once unpacked; the limit is %d MiB",
                         MH_SOURCE_LIMIT >> 20);
    if (code == Z_MEM_ERROR)
        return MH_REFUSE(error, whole, "the file does not fit in memory once unpacked");
    if (code == Z_BUF_ERROR)
        return MH_REFUSE(error, whole,
                         "the gzip file is cut short, after %zu bytes of its content; copy it "
                         "again, or take what is there with zcat",
                         u->length);
    if (code != Z_STREAM_END)
        return MH_REFUSE(error, whole, "the gzip file is damaged (%s); copy or compress it again",
                         u->stream.msg ? u->stream.msg : zError(code));
    u->bytes[u->length] = '\0';
    *bytes = u->bytes;
    *length = u->length;
    return MH_OK;
}
