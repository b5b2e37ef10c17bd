#include "run/ledger.h"

#include "base/file.h"
#include "run/digest.h"

enum { READ_BYTES = 256 << 10 };

const char *const mh_ledger_files[] = {"chains.npy", "log_density.npy", "acceptance.npy"};

struct mh_ledger {
    const char *directory;
    size_t chains, columns, rows;
    mh_digest *digests[MH_LEDGER_FILES];
    mh_store *store;
};

mh_team_output mh_block_new(mh_arena *arena, size_t chains, size_t columns, size_t bytes,
                            size_t *rows) {
    size_t row_size = chains * ((columns + 1) * sizeof(double) + 1);
    *rows = bytes > row_size ? bytes / row_size : 1;
    size_t cells = *rows * chains;
    return (mh_team_output){.draws = mh_arena_array(arena, cells, columns * sizeof(double)),
                            .log_density = MH_NEW(arena, double, cells),
                            .accepted = MH_NEW(arena, uint8_t, cells),
                            .chains = chains};
}

mh_team_output mh_block_at(mh_team_output block, size_t columns, size_t row, size_t chain) {
    size_t cell = row * block.chains + chain;
    return (mh_team_output){block.draws + cell * columns, block.log_density + cell,
                            block.accepted + cell, block.chains};
}

static void count_in(mh_ledger *ledger, size_t rows, mh_team_output block) {
    size_t cells = rows * ledger->chains;
    mh_digest_add(ledger->digests[0], block.draws, cells * ledger->columns * sizeof(double));
    mh_digest_add(ledger->digests[1], block.log_density, cells * sizeof(double));
    mh_digest_add(ledger->digests[2], block.accepted, cells);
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
        mh_block_new(scratch, ledger->chains, ledger->columns, READ_BYTES, &room);
    while (ledger->rows < mark->rows) {
        size_t rows = mark->rows - ledger->rows < room ? mark->rows - ledger->rows : room;
        MH_TRY(mh_store_read(reader, ledger->rows, rows, block.draws, block.log_density,
                             block.accepted, error));
        count_in(ledger, rows, block);
    }
    for (size_t i = 0; i < MH_LEDGER_FILES; i++)
        if (mh_digest_value(ledger->digests[i]) != mark->digests[i])
            return MH_FAIL(error,
                           "%s is damaged: its checksum is not the one in the checkpoint; restore "
                           "it, or start again with --force",
                           mh_file_join(scratch, ledger->directory, mh_ledger_files[i]));
    return MH_OK;
}

mh_status mh_ledger_verify(mh_arena *arena, const char *directory, size_t chains, size_t columns,
                           const mh_ledger_mark *mark, mh_ledger **ledger, mh_error *error) {
    *ledger = MH_NEW(arena, mh_ledger, 1);
    **ledger = (mh_ledger){.directory = directory, .chains = chains, .columns = columns};
    for (size_t i = 0; i < MH_LEDGER_FILES; i++)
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

/* Where writing is what the other threads wait for, one of them takes the checksums. */
mh_status mh_ledger_append(mh_ledger *ledger, size_t rows, mh_team_output block, mh_error *error) {
#pragma omp task
    count_in(ledger, rows, block);
    mh_status status =
        mh_store_append(ledger->store, rows, block.draws, block.log_density, block.accepted, error);
#pragma omp taskwait
    return status;
}

mh_status mh_ledger_sync(mh_ledger *ledger, mh_error *error) {
    return mh_store_sync(ledger->store, error);
}

mh_ledger_mark mh_ledger_take_mark(const mh_ledger *ledger) {
    mh_ledger_mark mark = {.rows = ledger->rows};
    for (size_t i = 0; i < MH_LEDGER_FILES; i++)
        mark.digests[i] = mh_digest_value(ledger->digests[i]);
    return mark;
}
