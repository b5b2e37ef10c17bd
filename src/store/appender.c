/* Linux caches a file in runs of pages, each as long as the write that makes it and its alignment
 * allow, and most of a write's cost is for each run. So writes begin and end on round offsets. */
#include "store/appender.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/size.h"

enum { WORTH_RESERVING = 2 * MH_APPENDER_UNIT };

/* An arena of its own, as any thread may be the one to append. */
mh_appender mh_appender_new(mh_arena *arena, const mh_file *file, uint64_t length) {
    return (mh_appender){.file = file, .written = length, .arena = mh_arena_new(arena)};
}

/* What is held and then the bytes, in one call unless that falls short. */
static mh_status write_after_held(mh_appender *a, const char *bytes, size_t size, mh_error *error) {
    size_t done = 0;
    while (done < a->held) {
        struct iovec pieces[] = {{a->tail + done, a->held - done}, {(void *)bytes, size}};
        ssize_t put = pwritev(a->file->descriptor, pieces, 2, (off_t)(a->written + done));
        if (put >= 0)
            done += (size_t)put;
        else if (errno != EINTR)
            return MH_FAIL(error, "cannot write %s: %s", a->file->path, strerror(errno));
    }
    size_t left = a->held + size - done;
    if (left > 0)
        MH_TRY(mh_file_write_at(a->file, a->written + done, bytes + (size - left), left, error));
    a->written += a->held + size;
    a->held = 0;
    return MH_OK;
}

mh_status mh_appender_add(mh_appender *a, const void *bytes, size_t size, bool more_follows,
                          mh_error *error) {
    if (!more_follows)
        return write_after_held(a, bytes, size, error);
    size_t over = mh_size_least((a->written + a->held + size) % MH_APPENDER_UNIT, size);
    if (over < size)
        MH_TRY(write_after_held(a, bytes, size - over, error));
    if (!a->tail)
        a->tail = MH_NEW(a->arena, char, MH_APPENDER_UNIT);
    memcpy(a->tail + a->held, (const char *)bytes + (size - over), over);
    a->held += over;
    return MH_OK;
}

/* ext4 is spared booking each page as it is written. Elsewhere this could cost: tmpfs goes over its
 * pages twice, Btrfs stops compressing, and NFS asks its server. A failure is left for the write to
 * meet and report. */
void mh_appender_reserve(const mh_appender *a, uint64_t length) {
    struct statfs disk;
    if (length >= a->written + WORTH_RESERVING && fstatfs(a->file->descriptor, &disk) == 0 &&
        disk.f_type == EXT4_SUPER_MAGIC)
        (void)fallocate(a->file->descriptor, FALLOC_FL_KEEP_SIZE, (off_t)a->written,
                        (off_t)(length - a->written));
}
