#include "store/watch.h"

#include <fcntl.h>
#include <string.h>

#include "store/record.h"

enum { MOST_ATTEMPTS = 3 };

/* A record is replaced and never changed, so one that is still in place says what it said. */
struct mh_watch {
    mh_arena *arena;
    const char *directory;
    mh_file *first, *latest; /* the records seen; NULL if there was none */
};

static mh_file *open_record(const mh_watch *watch) {
    mh_file *file;
    const char *path = mh_file_join(watch->arena, watch->directory, mh_record_file);
    return mh_file_open(watch->arena, path, O_RDONLY, &file, &(mh_error){0}) == MH_OK ? file : NULL;
}

static bool has_stopped(mh_arena *arena, mh_watch *watch) {
    if (!watch || !watch->first || mh_file_is_in_place(watch->latest))
        return false;
    mh_file *latest = open_record(watch);
    mh_record record;
    if (!latest || mh_record_read(arena, watch->directory, &record, &(mh_error){0}) != MH_OK ||
        strcmp(record.status, "running") != 0)
        return true;
    watch->latest = latest;
    return false;
}

mh_status mh_watch_run(mh_arena *arena, const char *directory, mh_watched_work *work,
                       const void *context, mh_error *error) {
    for (size_t attempt = 1;; attempt++) {
        mh_watch watch = {.arena = arena, .directory = directory};
        watch.first = watch.latest = open_record(&watch);
        mh_status status = work(arena, &watch, context, error);
        if (status == MH_OK || attempt == MOST_ATTEMPTS || !watch.first ||
            mh_file_is_in_place(watch.first))
            return status;
    }
}

mh_status mh_watch_begin_draft(mh_arena *arena, mh_watch *watch, const char *path, mh_draft **draft,
                               mh_error *error) {
    MH_TRY(mh_draft_begin(arena, path, draft, error));
    if (has_stopped(arena, watch))
        return MH_FAIL(error, "cannot write %s: the run in %s keeps changing", path,
                       watch->directory);
    return MH_OK;
}

mh_status mh_watch_replace(mh_arena *arena, mh_watch *watch, const char *path, const char *text,
                           mh_error *error) {
    mh_draft *draft;
    MH_TRY(mh_watch_begin_draft(arena, watch, path, &draft, error));
    MH_TRY(mh_draft_write(draft, text, strlen(text), error));
    return mh_draft_commit(draft, false, error);
}
