#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/digest.h"

/* A network file system lets a signal interrupt any call, whatever SA_RESTART says. */
#define RETRIED(call) TEMP_FAILURE_RETRY(call)

enum { DRAFT_DIGITS = 16 };
static const char DRAFT_ENDING[] = ".partial";

struct mh_draft {
    mh_arena *arena;
    const char *path; /* until it is committed; the file has its final name, for messages */
    mh_file *file;
    uint64_t size;
    bool committed;
};

static mh_status fail(const char *verb, const char *path, mh_error *error) {
    return MH_FAIL(error, "cannot %s %s: %s", verb, path, strerror(errno));
}

static void close_file(void *object) {
    const mh_file *file = object;
    if (file->descriptor >= 0)
        close(file->descriptor);
}

static mh_status open_as(mh_arena *arena, const char *real_path, const char *path, int flags,
                         mh_file **file, mh_error *error) {
    int descriptor = (int)RETRIED(open(real_path, flags | O_CLOEXEC, 0666));
    if (descriptor < 0)
        return fail((flags & O_ACCMODE) == O_RDONLY ? "read" : "write", path, error);
    *file = MH_NEW(arena, mh_file, 1);
    **file = (mh_file){mh_arena_text(arena, path, strlen(path)), descriptor};
    mh_arena_defer(arena, close_file, *file);
    return MH_OK;
}

mh_status mh_file_open(mh_arena *arena, const char *path, int flags, mh_file **file,
                       mh_error *error) {
    return open_as(arena, path, path, flags, file, error);
}

mh_status mh_file_read_at(const mh_file *file, uint64_t offset, void *bytes, size_t size,
                          mh_error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t got =
            pread(file->descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0)
            return MH_FAIL(error, "cannot read %s: it ends too early", file->path);
        else if (errno != EINTR)
            return fail("read", file->path, error);
    }
    return MH_OK;
}

mh_status mh_file_write_at(const mh_file *file, uint64_t offset, const void *bytes, size_t size,
                           mh_error *error) {
    for (size_t done = 0; done < size;) {
        ssize_t put = pwrite(file->descriptor, (const char *)bytes + done, size - done,
                             (off_t)(offset + done));
        if (put >= 0)
            done += (size_t)put;
        else if (errno != EINTR)
            return fail("write", file->path, error);
    }
    return MH_OK;
}

mh_status mh_file_size(const mh_file *file, uint64_t *size, mh_error *error) {
    struct stat facts;
    if (fstat(file->descriptor, &facts) != 0)
        return fail("read", file->path, error);
    *size = (uint64_t)facts.st_size;
    return MH_OK;
}

/* EINVAL comes from a file system that has nothing to flush. */
mh_status mh_file_sync(const mh_file *file, mh_error *error) {
    if (RETRIED(fsync(file->descriptor)) != 0 && errno != EINVAL)
        return fail("write", file->path, error);
    return MH_OK;
}

mh_status mh_file_cut(const mh_file *file, uint64_t size, mh_error *error) {
    if (RETRIED(ftruncate(file->descriptor, (off_t)size)) != 0)
        return fail("write", file->path, error);
    return MH_OK;
}

/* Processes on two nodes may have one number, but hardly in the same nanosecond. */
static const char *name_draft(mh_arena *arena, const char *path) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const int64_t facts[] = {now.tv_sec, now.tv_nsec, getpid()};
    return mh_arena_format(arena, "%s.%s%s", path,
                           mh_digest_text(arena, mh_digest_of(facts, sizeof facts)), DRAFT_ENDING);
}

bool mh_draft_has_ending(const char *ending) {
    return *ending == '.' && strspn(ending + 1, "0123456789abcdef") == DRAFT_DIGITS &&
           strcmp(ending + 1 + DRAFT_DIGITS, DRAFT_ENDING) == 0;
}

mh_status mh_file_open_nameless(mh_arena *arena, const char *beside, mh_file **file,
                                mh_error *error) {
    const char *path = name_draft(arena, beside);
    MH_TRY(mh_file_open(arena, path, O_RDWR | O_CREAT | O_EXCL, file, error));
    return mh_file_remove(path, error);
}

static void discard_draft(void *object) {
    const mh_draft *draft = object;
    if (!draft->committed)
        unlink(draft->path);
}

mh_status mh_draft_begin(mh_arena *arena, const char *path, mh_draft **draft, mh_error *error) {
    const char *own = name_draft(arena, path);
    mh_file *file;
    MH_TRY(open_as(arena, own, path, O_WRONLY | O_CREAT | O_EXCL, &file, error));
    *draft = MH_NEW(arena, mh_draft, 1);
    **draft = (mh_draft){arena, own, file, 0, false};
    mh_arena_defer(arena, discard_draft, *draft);
    return MH_OK;
}

mh_status mh_draft_write(mh_draft *draft, const void *bytes, size_t size, mh_error *error) {
    MH_TRY(mh_file_write_at(draft->file, draft->size, bytes, size, error));
    draft->size += size;
    return MH_OK;
}

/* A new name is durable only once its directory is. */
static mh_status sync_parent(mh_arena *arena, const char *path, mh_error *error) {
    mh_file *parent;
    MH_TRY(mh_file_open(arena, dirname(mh_arena_text(arena, path, strlen(path))),
                        O_RDONLY | O_DIRECTORY, &parent, error));
    return mh_file_sync(parent, error);
}

mh_status mh_draft_commit(mh_draft *draft, bool durable, mh_error *error) {
    if (durable)
        MH_TRY(mh_file_sync(draft->file, error));
    /* A network file system may report a full disk no sooner than here. An interrupted close
     * has still closed, and must not be repeated. */
    const char *path = draft->file->path;
    bool closed = close(draft->file->descriptor) == 0 || errno == EINTR;
    draft->file->descriptor = -1;
    if (!closed || RETRIED(rename(draft->path, path)) != 0)
        return fail("write", path, error);
    draft->committed = true;
    return durable ? sync_parent(draft->arena, path, error) : MH_OK;
}

mh_status mh_file_replace(const char *path, const void *bytes, size_t size, bool durable,
                          mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_draft *draft;
    mh_status status = mh_draft_begin(arena, path, &draft, error);
    if (status == MH_OK)
        status = mh_draft_write(draft, bytes, size, error);
    if (status == MH_OK)
        status = mh_draft_commit(draft, durable, error);
    mh_arena_free(arena);
    return status;
}

const char *mh_file_join(mh_arena *arena, const char *directory, const char *name) {
    size_t length = strlen(directory);
    bool ends_in_slash = length > 0 && directory[length - 1] == '/';
    return mh_arena_format(arena, "%s%s%s", directory, ends_in_slash ? "" : "/", name);
}

bool mh_file_has_extension(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot + 1, extension) == 0;
}

const char *mh_file_base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool mh_file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool mh_file_is_directory(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

bool mh_file_is_no_directory(const char *path) {
    struct stat facts;
    return stat(path, &facts) == 0 && !S_ISDIR(facts.st_mode);
}

static bool are_one(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool mh_file_is_same(const char *one, const char *other) {
    struct stat a, b;
    return stat(one, &a) == 0 && stat(other, &b) == 0 && are_one(&a, &b);
}

bool mh_file_is_in_place(const mh_file *file) {
    struct stat a, b;
    return fstat(file->descriptor, &a) == 0 && stat(file->path, &b) == 0 && are_one(&a, &b);
}

static mh_status make_directory(const char *path, mh_error *error) {
    if (RETRIED(mkdir(path, 0777)) == 0)
        return MH_OK;
    int cause = errno;
    if (mh_file_is_directory(path))
        return MH_OK;
    errno = cause == EEXIST ? ENOTDIR : cause;
    return fail("make the directory", path, error);
}

mh_status mh_file_make_directories(const char *path, mh_error *error) {
    if (RETRIED(mkdir(path, 0777)) == 0)
        return MH_OK;
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = MH_OK;
    size_t length = strlen(path);
    for (size_t i = 1; i < length && status == MH_OK; i++)
        if (path[i] == '/')
            status = make_directory(mh_arena_text(arena, path, i), error);
    mh_arena_free(arena);
    return status == MH_OK ? make_directory(path, error) : status;
}

static void free_buffer(void *buffer) {
    free(*(char **)buffer);
}

/* The size that a file claims is only a first guess: a pipe or a file under /proc claims none. */
mh_status mh_file_read_rest(mh_arena *arena, const mh_file *file, size_t most, char **bytes,
                            size_t *size, mh_error *error) {
    enum { SPARE = 4096 };
    uint64_t claimed;
    MH_TRY(mh_file_size(file, &claimed, error));
    char **buffer = MH_NEW(arena, char *, 1);
    mh_arena_defer(arena, free_buffer, (void *)buffer);
    size_t capacity = 0;
    *size = 0;
    for (ssize_t got = 1; got != 0;) {
        if (*size > most)
            return MH_FAIL(error, "cannot read %s: it is larger than the limit of %zu MiB",
                           file->path, most >> 20);
        if (*size == capacity) {
            capacity = capacity ? capacity + capacity / 2 : (size_t)claimed + SPARE;
            char *larger = realloc(*buffer, capacity);
            if (!larger)
                return fail("read", file->path, error);
            *buffer = larger;
        }
        got = read(file->descriptor, *buffer + *size, capacity - *size);
        if (got < 0 && errno != EINTR)
            return fail("read", file->path, error);
        *size += got > 0 ? (size_t)got : 0;
    }
    *bytes = *buffer;
    (*bytes)[*size] = '\0';
    return MH_OK;
}

mh_status mh_file_read(mh_arena *arena, const char *path, char **bytes, size_t *size,
                       mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    mh_file *file;
    mh_status status = mh_file_open(scratch, path, O_RDONLY, &file, error);
    if (status == MH_OK)
        status = mh_file_read_rest(arena, file, SIZE_MAX, bytes, size, error);
    mh_arena_free(scratch);
    return status;
}

mh_status mh_file_remove(const char *path, mh_error *error) {
    if (RETRIED(unlink(path)) != 0 && errno != ENOENT && errno != ENOTDIR)
        return fail("remove", path, error);
    return MH_OK;
}

size_t mh_file_peek(const char *path, char *bytes, size_t room) {
    int descriptor = (int)RETRIED(open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    if (descriptor < 0)
        return SIZE_MAX;
    ssize_t got = RETRIED(pread(descriptor, bytes, room - 1, 0));
    close(descriptor);
    bytes[got < 0 ? 0 : got] = '\0';
    return (size_t)got;
}

int mh_stdout_divert(void) {
    fflush(stdout);
    int kept = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (kept >= 0)
        RETRIED(dup2(STDERR_FILENO, STDOUT_FILENO));
    return kept;
}

void mh_stdout_restore(int kept) {
    if (kept < 0)
        return;
    fflush(stdout);
    clearerr(stdout);
    RETRIED(dup2(kept, STDOUT_FILENO));
    close(kept);
}
