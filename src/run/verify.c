#include "run/verify.h"

#include "run/checkpoint.h"

static mh_status verify(mh_arena *arena, const char *directory, const mh_record *record,
                        bool may_be_short, void (*warn)(const char *message), mh_error *error) {
    const mh_checkpoint *checkpoint;
    if (mh_checkpoint_read(arena, directory, &checkpoint, &(mh_error){0}) != MH_OK)
        warn(mh_arena_format(
            arena, "the checkpoint in %s is damaged or cannot be read, so the draws go unchecked",
            directory));
    if (!checkpoint)
        return MH_OK;
    mh_store_reader *reader;
    size_t held;
    MH_TRY(mh_store_open_reader(arena, directory, record->chains, record->columns, &reader, &held,
                                error));
    if (may_be_short && held < checkpoint->mark.rows)
        return MH_OK;
    mh_ledger *ledger;
    return mh_ledger_verify(arena, directory, record->chains, record->columns, &checkpoint->mark,
                            &ledger, error);
}

mh_status mh_run_verify(const char *directory, const mh_record *record, bool may_be_short,
                        void (*warn)(const char *message), mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = verify(arena, directory, record, may_be_short, warn, error);
    mh_arena_free(arena);
    return status;
}
