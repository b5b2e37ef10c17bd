#include "store/export.h"

#include "store/export/lines.h"

typedef struct {
    const char *folder; /* NULL for the run directory itself */
    bool with_burn_in;
    mh_status (*write)(mh_arena *arena, const mh_export *export, mh_error *error);
} format_entry;

const char *const mh_export_names[] = {"csv", "stan", "coda", "getdist"};

static const format_entry FORMATS[] = {
    [MH_EXPORT_CSV] = {NULL, true, mh_export_csv},
    [MH_EXPORT_STAN] = {"stan", false, mh_export_stan},
    [MH_EXPORT_CODA] = {"coda", false, mh_export_coda},
    [MH_EXPORT_GETDIST] = {"getdist", false, mh_export_getdist},
};

static mh_status write_format(mh_arena *arena, const char *directory, const mh_record *record,
                              mh_export_request request, mh_error *error) {
    const format_entry *format = &FORMATS[request.format];
    mh_store_reader *reader;
    size_t stored;
    MH_TRY(mh_store_open_reader(arena, directory, record->chains, record->columns, &reader, &stored,
                                error));
    size_t rows = mh_record_valid_rows(record, stored);
    size_t first_row = format->with_burn_in ? 0 : mh_record_rows(record, record->burn_in);
    mh_export export = {.directory = format->folder ? mh_file_join(arena, directory, format->folder)
                                                    : directory,
                        .record = record,
                        .reader = reader,
                        .tiles = {.first_row = first_row,
                                  .rows = rows > first_row ? rows - first_row : 0,
                                  .chains = record->chains,
                                  .columns = record->columns + 1},
                        .threads = request.threads,
                        .interrupt = request.interrupt,
                        .watch = request.watch};
    MH_TRY(mh_tiles_load(arena, reader, directory, request.interrupt, &export.tiles, error));
    if (format->folder)
        MH_TRY(mh_file_make_directories(export.directory, error));
    return format->write(arena, &export, error);
}

mh_status mh_export_write(const char *directory, const mh_record *record, mh_export_request request,
                          mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = write_format(arena, directory, record, request, error);
    mh_arena_free(arena);
    return status;
}
