#include "input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <libgen.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/digest.h"
#include "base/file.h"
#include "input/foreign.h"
#include "input/gzip.h"

enum { SAMPLE = 4096 }; /* bytes from which the kind of a file is judged */

static const char CODE_PAGE[] = "WINDOWS-1252";

/* Longer marks come first. */
static const struct {
    const char *bytes;
    size_t length;
    const char *encoding;
} byte_order_marks[] = {{"\xff\xfe\0\0", 4, "UTF-32LE"},
                        {"\0\0\xfe\xff", 4, "UTF-32BE"},
                        {"\xff\xfe", 2, "UTF-16LE"},
                        {"\xfe\xff", 2, "UTF-16BE"}};

static bool starts_with(const char *bytes, size_t length, const char *start, size_t start_length) {
    return length >= start_length && memcmp(bytes, start, start_length) == 0;
}

/* The length of the UTF-8 sequence at `at`, which is not ASCII; 0 if it is not valid. */
static size_t sequence_length(const unsigned char *at, size_t room) {
    size_t length = *at < 0xc2 ? 0 : *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : *at < 0xf5 ? 4 : 0;
    if (length == 0 || length > room)
        return 0;
    for (size_t i = 1; i < length; i++)
        if ((at[i] & 0xc0) != 0x80)
            return 0;
    bool overlong = (*at == 0xe0 && at[1] < 0xa0) || (*at == 0xf0 && at[1] < 0x90);
    bool no_character = (*at == 0xed && at[1] >= 0xa0) || (*at == 0xf4 && at[1] >= 0x90);
    return overlong || no_character ? 0 : length;
}

static bool is_utf8(const char *bytes, size_t length) {
    for (size_t i = 0, step; i < length; i += step) {
        uint64_t word = UINT64_MAX;
        if (length - i >= sizeof word)
            memcpy(&word, bytes + i, sizeof word);
        const unsigned char *at = (const unsigned char *)bytes + i;
        step = !(word & 0x8080808080808080) ? sizeof word
               : *at < 0x80                 ? 1
                                            : sequence_length(at, length - i);
        if (step == 0)
            return false;
    }
    return true;
}

/* NULL for UTF-8. Without a mark, UTF-16 shows in the zero bytes of its ASCII characters. */
static const char *find_encoding(const char *bytes, size_t length) {
    for (size_t i = 0; i < MH_COUNT(byte_order_marks); i++)
        if (starts_with(bytes, length, byte_order_marks[i].bytes, byte_order_marks[i].length))
            return byte_order_marks[i].encoding;
    size_t zeros[2] = {0, 0}, sample = length < SAMPLE ? length : SAMPLE;
    for (size_t i = 0; i < sample; i++)
        zeros[i % 2] += bytes[i] == 0;
    for (size_t side = 0; side < 2; side++)
        if (zeros[side] > sample / 8 + 4 * zeros[1 - side])
            return side ? "UTF-16LE" : "UTF-16BE";
    return is_utf8(bytes, length) ? NULL : CODE_PAGE;
}

/* Five bytes mean nothing in Windows-1252. They come from other code pages, where they are letters
 * and never part of a number, so they become the replacement character. */
static mh_status convert(mh_arena *arena, const char *encoding, const mh_source *source,
                         char **bytes, size_t *length, mh_error *error) {
    size_t left = *length, room = 3 * left;
    char *in = *bytes, *text = mh_arena_try(arena, room + 1, 1), *out = text;
    mh_place whole = {source, 0, 0};
    if (!text)
        return MH_REFUSE(error, whole, "the file does not fit in memory");
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return MH_REFUSE(error, whole, "this system cannot decode %s; save the file as UTF-8",
                         encoding);
    while (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && encoding == CODE_PAGE) {
        out = stpcpy(out, "\ufffd");
        room -= 3;
        in++;
        left--;
    }
    iconv_close(converter);
    if (left > 0)
        return MH_REFUSE(error, whole, "the %s text is broken at byte %zu; save the file as UTF-8",
                         encoding, *length - left + 1);
    *bytes = text;
    *length = (size_t)(out - text);
    return MH_OK;
}

/* CR CR LF is what a CRLF becomes when Windows translates it once more. */
static size_t unify_line_ends(char *text, size_t length) {
    char *out = memchr(text, '\r', length);
    if (!out)
        return length;
    for (const char *in = out, *end = text + length; in < end; in++) {
        if (*in != '\r')
            *out++ = *in;
        else if (!(in[1] == '\n' || (in[1] == '\r' && in[2] == '\n')))
            *out++ = '\n';
    }
    return (size_t)(out - text);
}

static mh_status refuse_size(const mh_source *source, mh_error *error) {
    return MH_REFUSE(error, ((mh_place){source, 0, 0}),
                     "the file is too large; the limit is %d MiB", MH_SOURCE_LIMIT >> 20);
}

/* `bytes` ends in a NUL, and is changed in place. */
static mh_status decode(mh_arena *arena, mh_source *source, char *bytes, size_t length,
                        mh_error *error) {
    MH_TRY(mh_foreign_check(source, bytes, length, error));
    if (starts_with(bytes, length, "\ufeff", 3)) {
        bytes += 3;
        length -= 3;
    }
    const char *encoding = find_encoding(bytes, length);
    if (encoding)
        MH_TRY(convert(arena, encoding, source, &bytes, &length, error));
    for (; starts_with(bytes, length, "\ufeff", 3); length -= 3)
        bytes += 3;
    if (length > MH_SOURCE_LIMIT)
        return refuse_size(source, error);
    length = unify_line_ends(bytes, length);
    length -= length > 0 && bytes[length - 1] == '\x1a'; /* the end-of-file mark of DOS */
    bytes[length] = '\0';
    source->text = bytes;
    source->length = length;
    if (strlen(bytes) < length)
        return MH_REFUSE(error, mh_source_place(source, strlen(bytes)),
                         "the file has a NUL byte; it must be plain text");
    return MH_OK;
}

static mh_source *new_source(mh_arena *arena, const char *name, const char *directory) {
    char *absolute = realpath(directory, NULL);
    mh_source *source = MH_NEW(arena, mh_source, 1);
    *source = (mh_source){mh_arena_format(arena, "%s", name),
                          mh_arena_format(arena, "%s", absolute ? absolute : directory), "", 0};
    free(absolute);
    return source;
}

mh_status mh_source_take(mh_arena *arena, const char *name, char *bytes, size_t length,
                         const mh_source **source, mh_error *error) {
    mh_source *made = new_source(arena, name, ".");
    *source = made;
    return decode(arena, made, bytes, length, error);
}

mh_status mh_source_decode(mh_arena *arena, const char *name, const char *bytes, size_t length,
                           const mh_source **source, mh_error *error) {
    return mh_source_take(arena, name, mh_arena_text(arena, bytes, length), length, source, error);
}

typedef struct {
    char *bytes;
    size_t length;
} buffer;

static void free_buffer(void *object) {
    free(((buffer *)object)->bytes);
}

/* Stops early past `most` bytes, and at four NULs, which no text has: a stream may be endless.
 * Returns 0 or the cause of the failure. */
static int fill(buffer *content, int descriptor, size_t expected, size_t most) {
    for (size_t capacity = 0; content->length <= most;) {
        if (content->length == capacity) {
            if (capacity && memmem(content->bytes, SAMPLE, "\0\0\0\0", 4) &&
                !mh_gzip_has_magic(content->bytes, SAMPLE))
                break;
            capacity = capacity ? capacity + capacity / 2 : expected + SAMPLE;
            char *larger = realloc(content->bytes, capacity + 1);
            if (!larger)
                return ENOMEM;
            content->bytes = larger;
        }
        ssize_t got =
            read(descriptor, content->bytes + content->length, capacity - content->length);
        if (got == 0)
            break;
        if (got > 0)
            content->length += (size_t)got;
        else if (errno != EINTR)
            return errno;
    }
    content->bytes[content->length] = '\0';
    return 0;
}

/* A pipe such as /dev/fd/63 has no directory that paths could start from. */
static const char *home_of(mh_arena *arena, const char *path, const struct stat *facts) {
    if (!S_ISREG(facts->st_mode) || strcmp(path, "/dev/stdin") == 0)
        return ".";
    return dirname(mh_arena_format(arena, "%s", path));
}

static mh_status read_file(mh_arena *arena, const char *path, mh_place asked_at,
                           const char **digest, const mh_source **source, mh_error *error) {
    bool piped = strcmp(path, "-") == 0;
    const char *name = piped ? "<stdin>" : path;
    buffer *content = MH_NEW(arena, buffer, 1);
    mh_arena_defer(arena, free_buffer, content);

    struct stat facts = {0};
    int descriptor = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    int cause = descriptor < 0 || fstat(descriptor, &facts) != 0 ? errno : 0;
    bool too_large = facts.st_size > MH_SOURCE_LIMIT;
    if (!cause) /* the start of a file that is too large may still show its format */
        cause = too_large ? fill(content, descriptor, 0, 0)
                          : fill(content, descriptor, (size_t)facts.st_size, MH_SOURCE_LIMIT);
    if (!piped && descriptor >= 0)
        close(descriptor);
    if (cause)
        return MH_REFUSE(error, asked_at, "cannot read %s: %s", name, strerror(cause));

    mh_source *made = new_source(arena, name, home_of(arena, path, &facts));
    *source = made;
    char *bytes = content->bytes;
    size_t length = content->length;
    if (too_large || length > MH_SOURCE_LIMIT) {
        if (!mh_gzip_has_magic(bytes, length))
            MH_TRY(mh_foreign_check(made, bytes, length, error));
        return refuse_size(made, error);
    }
    if (digest)
        *digest = mh_digest_text(arena, mh_digest_of(bytes, length));
    MH_TRY(mh_gzip_unpack(arena, name, &bytes, &length, error));
    return decode(arena, made, bytes, length, error);
}

mh_status mh_source_read(mh_arena *arena, const char *path, mh_place asked_at,
                         const mh_source **source, mh_error *error) {
    return read_file(arena, path, asked_at, NULL, source, error);
}

mh_status mh_source_read_named(mh_arena *arena, mh_value *name, const mh_source **source,
                               mh_error *error) {
    const char *path;
    MH_TRY(mh_value_path(arena, name, &path, error));
    return read_file(arena, path, name->place, &name->digest, source, error);
}

size_t mh_source_name_length(const char *path) {
    return strlen(path) - (mh_file_has_extension(path, "gz") ? strlen(".gz") : 0);
}

bool mh_source_has_extension(const char *path, const char *extension) {
    size_t length = mh_source_name_length(path), size = strlen(extension);
    return length > size && path[length - size - 1] == '.' &&
           strncasecmp(path + length - size, extension, size) == 0;
}

const char *mh_source_find(mh_arena *arena, const char *path) {
    if (mh_file_exists(path))
        return path;
    const char *packed = mh_arena_format(arena, "%s.gz", path);
    return mh_file_exists(packed) ? packed : NULL;
}

mh_place mh_source_place(const mh_source *source, size_t offset) {
    mh_place place = {source, 1, 1};
    const char *at = source->text, *end = at + offset;
    for (const char *next; (next = memchr(at, '\n', (size_t)(end - at))); at = next + 1)
        place.line++;
    for (; at < end; at++)
        place.column += (*at & 0xc0) != 0x80;
    return place;
}

size_t mh_source_offset(mh_place place) {
    const char *at = place.source->text;
    for (size_t line = 1; line < place.line && *at; line++) {
        at = strchrnul(at, '\n');
        at += *at == '\n';
    }
    for (size_t column = 1; column < place.column && *at && *at != '\n'; column++)
        do
            at++;
        while ((*at & 0xc0) == 0x80);
    return (size_t)(at - place.source->text);
}
