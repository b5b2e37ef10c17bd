#include "store/draws.h"

#include <string.h>

#include "base/size.h"
#include "store/store.h"

static mh_status read_store(const mh_draws *draws, size_t first_row, size_t rows,
                            size_t first_column, size_t columns, double *out, mh_error *error) {
    mh_store_block block = {first_row, rows, first_column, columns, draws->chains * rows, rows};
    return mh_store_read_series(draws->self, block, out, error);
}

mh_status mh_draws_open_run(mh_arena *arena, const char *directory, const mh_record *record,
                            mh_draws *draws, mh_error *error) {
    mh_store_reader *reader;
    size_t stored;
    MH_TRY(mh_store_open_reader(arena, directory, record->chains, record->columns, &reader, &stored,
                                error));
    size_t rows = mh_record_valid_rows(record, stored);
    size_t burn_in_rows = mh_record_rows(record, record->burn_in);
    *draws = (mh_draws){.rows = rows,
                        .burn_in_rows = mh_size_least(burn_in_rows, rows),
                        .chains = record->chains,
                        .columns = record->columns,
                        .sampled = record->sampled,
                        .names = record->names,
                        .thin = record->thin,
                        .record = record,
                        .read = read_store,
                        .self = reader};
    size_t recorded = mh_record_rows(record, record->iterations);
    if (rows < recorded) {
        const char *message = mh_arena_format(arena,
                                              "the .npy files in %s are damaged: they hold %zu "
                                              "whole rows of the %zu that were written",
                                              directory, rows, recorded);
        draws->notes =
            mh_arena_copy(arena, &(mh_note){"truncated_file", message}, 1, sizeof(mh_note));
        draws->note_count = 1;
    }
    return MH_OK;
}

mh_status mh_draws_catch_up(mh_arena *arena, const mh_draws *draws, mh_record *record,
                            mh_error *error) {
    enum { PIECE_SIZE = 64 << 10 };
    size_t recorded = mh_record_rows(record, record->iterations);
    if (record->thin > 1 || draws->rows <= recorded || record->iterations < record->unstored)
        return MH_OK;
    size_t chains = draws->chains, piece = PIECE_SIZE / chains + 1;
    uint8_t *flags = MH_NEW(arena, uint8_t, piece * chains);
    double *accepted = MH_NEW(arena, double, chains);
    bool has_counts = record->accepted && record->iterations > 0;
    if (has_counts)
        memcpy(accepted, record->accepted, chains * sizeof *accepted);
    for (size_t first = has_counts ? recorded : 1; first < draws->rows; first += piece) {
        size_t rows = mh_size_least(draws->rows - first, piece);
        MH_TRY(mh_store_read(draws->self, first, rows, NULL, NULL, flags, error));
        for (size_t row = 0; row < rows; row++)
            for (size_t chain = 0; chain < chains; chain++)
                accepted[chain] += flags[row * chains + chain];
    }
    record->accepted = accepted;
    record->iterations = record->unstored + draws->rows;
    return MH_OK;
}
