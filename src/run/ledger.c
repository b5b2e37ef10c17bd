#include "run/ledger.h"

#include "base/digest.h"
#include "base/file.h"
#include "base/size.h"

enum { READ_BYTES = 256 << 10 };

struct mh_ledger {
    const char *directory;
    size_t chains, columns, rows;
    mh_digest *digests[MH_STORE_FILES];
    mh_store *store;
};

static void count_in(mh_ledger *ledger, size_t rows, mh_team_output block) {
    size_t cells = rows * ledger->chains;
    mh_digest_add(ledger->digests[MH_STORE_DRAWS], block.draws,
                  cells * ledger->columns * sizeof(double));
    mh_digest_add(ledger->digests[MH_STORE_LOG_DENSITY], block.log_density, cells * sizeof(double));
    mh_digest_add(ledger->digests[MH_STORE_ACCEPTED], block.accepted, cells);
    ledger->rows += rows;
}

static mh_status check_rows(mh_arena *scratch, mh_ledger *ledger, const mh_ledger_mark *mark,
                            mh_error *error) {
    mh_store_reader *reader;
    size_t held, room;
    MH_TRY(mh_store_open_reader(scratch, ledger->directory, ledger->chains, ledger->columns,
                                &reader, &held, error));
    if (held < mark->rows)
        return MH_FAIL(error,
                       "the .npy files in %s are damaged: one holds %zu whole rows, and the "
                       "checkpoint counts %zu; restore them, or start again with --force",
                       ledger->directory, held, mark->rows);
    mh_team_output block =
        mh_buffer_new(scratch, ledger->chains, ledger->columns, READ_BYTES, &room);
    while (ledger->rows < mark->rows) {
        size_t rows = mh_size_least(mark->rows - ledger->rows, room);
        MH_TRY(mh_store_read(reader, ledger->rows, rows, block.draws, block.log_density,
                             block.accepted, error));
        count_in(ledger, rows, block);
    }
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        if (mh_digest_value(ledger->digests[i]) != mark->digests[i])
            return MH_FAIL(error,
                           "%s is damaged: its checksum is not the one in the checkpoint; restore "
                           "it, or start again with --force",
                           mh_file_join(scratch, ledger->directory, mh_store_files[i]));
    return MH_OK;
}

mh_status mh_ledger_verify(mh_arena *arena, const char *directory, size_t chains, size_t columns,
                           const mh_ledger_mark *mark, mh_ledger **ledger, mh_error *error) {
    *ledger = MH_NEW(arena, mh_ledger, 1);
    **ledger = (mh_ledger){.directory = directory, .chains = chains, .columns = columns};
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        (*ledger)->digests[i] = mh_digest_new(arena);
    if (mark->rows == 0)
        return MH_OK;
    mh_arena *scratch = mh_arena_new(NULL);
    mh_status status = check_rows(scratch, *ledger, mark, error);
    mh_arena_free(scratch);
    return status;
}

mh_status mh_ledger_reopen(mh_arena *arena, mh_ledger *ledger, mh_error *error) {
    return mh_store_open(arena, ledger->directory, ledger->chains, ledger->columns, ledger->rows,
                         &ledger->store, error);
}

void mh_ledger_reserve(mh_ledger *ledger, size_t rows) {
    mh_store_reserve(ledger->store, rows);
}

mh_status mh_ledger_append(mh_ledger *ledger, size_t rows, mh_team_output block, mh_error *error) {
    count_in(ledger, rows, block);
    return mh_store_append(ledger->store, rows, block.draws, block.log_density, block.accepted,
                           error);
}

mh_status mh_ledger_queue(mh_ledger *ledger, size_t rows, mh_team_output block, mh_error *error) {
    count_in(ledger, rows, block);
    return mh_store_queue(ledger->store, rows, block.draws, block.log_density, block.accepted,
                          error);
}

mh_status mh_ledger_sync(mh_ledger *ledger, mh_error *error) {
    return mh_store_sync(ledger->store, error);
}

mh_ledger_mark mh_ledger_take_mark(const mh_ledger *ledger) {
    mh_ledger_mark mark = {.rows = ledger->rows};
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        mark.digests[i] = mh_digest_value(ledger->digests[i]);
    return mark;
}
