#include "run/saver.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/file.h"

struct mh_saver {
    const char *path;
    mh_ledger *ledger;
    mh_arena *scratch; /* of the save in hand */
    const char *bytes;
    size_t size;
    bool durable, has_thread;
    pthread_t thread;
    atomic_bool busy;
    mh_status status;
    mh_error error;
};

static void *save(void *object) {
    mh_saver *saver = object;
    saver->status = saver->durable ? mh_ledger_sync(saver->ledger, &saver->error) : MH_OK;
    if (saver->status == MH_OK)
        saver->status =
            mh_file_replace(saver->path, saver->bytes, saver->size, saver->durable, &saver->error);
    saver->busy = false;
    return NULL;
}

static void settle(void *object) {
    mh_saver *saver = object;
    if (saver->has_thread)
        pthread_join(saver->thread, NULL);
    saver->has_thread = false;
    mh_arena_free(saver->scratch);
    saver->scratch = NULL;
}

mh_saver *mh_saver_new(mh_arena *arena, const char *directory, mh_ledger *ledger) {
    mh_saver *saver = MH_NEW(arena, mh_saver, 1);
    saver->path = mh_file_join(arena, directory, mh_checkpoint_file);
    saver->ledger = ledger;
    mh_arena_defer(arena, settle, saver);
    return saver;
}

mh_status mh_saver_start(mh_saver *saver, const mh_checkpoint *checkpoint, mh_error *error) {
    MH_TRY(mh_saver_wait(saver, error));
    saver->scratch = mh_arena_new(NULL);
    saver->bytes = mh_checkpoint_encode(saver->scratch, checkpoint, &saver->size);
    saver->durable = mh_checkpoint_is_precious(checkpoint);
    saver->busy = true;
    saver->has_thread = saver->durable && pthread_create(&saver->thread, NULL, save, saver) == 0;
    if (saver->has_thread)
        return MH_OK;
    save(saver);
    return mh_saver_wait(saver, error);
}

bool mh_saver_is_busy(const mh_saver *saver) {
    return saver->busy;
}

mh_status mh_saver_wait(mh_saver *saver, mh_error *error) {
    settle(saver);
    if (saver->status != MH_OK)
        *error = saver->error;
    return saver->status;
}
