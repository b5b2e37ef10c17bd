#include "store/export.h"

#include <ctype.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/export/lines.h"

typedef struct {
    const char *folder; /* NULL for the run directory itself */
    bool with_burn_in;
    mh_status (*write)(mh_arena *arena, const mh_export *export, mh_error *error);
    const char *files[2]; /* `#` stands for a chain's number */
} format_entry;

const char *const mh_export_names[] = {"csv", "stan", "coda"};

static const format_entry FORMATS[] = {
    [MH_EXPORT_CSV] = {NULL, true, mh_export_csv, {"chains.csv", "acceptance.csv"}},
    [MH_EXPORT_STAN] = {"stan", false, mh_export_stan, {"chain-#.csv"}},
    [MH_EXPORT_CODA] = {"coda", false, mh_export_coda, {"CODAindex.txt", "CODAchain#.txt"}},
};

static const char *folder_of(mh_arena *arena, const char *directory, const format_entry *format) {
    return format->folder ? mh_file_join(arena, directory, format->folder) : directory;
}

/* Whether `name` is that file or a draft of it. *chain is set if the pattern has one. */
static bool matches(const char *pattern, const char *name, size_t *chain) {
    for (; *pattern; pattern++)
        if (*pattern == '#' && isdigit((unsigned char)*name) && *name != '0') {
            char *end;
            *chain = strtoull(name, &end, 10);
            name = end;
        } else if (*pattern == '#' || *pattern != *name++) {
            return false;
        }
    return !*name || strcmp(name, ".partial") == 0;
}

/* Removes the format's files for chain `first_chain` and above. Those of no chain count as 0. */
static mh_status remove_files(mh_arena *arena, const char *folder, const format_entry *format,
                              size_t first_chain, mh_error *error) {
    DIR *listing = opendir(folder);
    if (!listing)
        return MH_OK;
    mh_status status = MH_OK;
    for (const struct dirent *entry; status == MH_OK && (entry = readdir(listing));)
        for (size_t i = 0; i < MH_COUNT(format->files) && format->files[i]; i++) {
            size_t chain = 0;
            if (matches(format->files[i], entry->d_name, &chain) && chain >= first_chain)
                status = mh_file_remove(mh_file_join(arena, folder, entry->d_name), error);
        }
    closedir(listing);
    return status;
}

static mh_status write_format(mh_arena *arena, const char *directory, const mh_record *record,
                              mh_export_request request, mh_error *error) {
    const format_entry *format = &FORMATS[request.format];
    mh_store_reader *reader;
    size_t stored;
    MH_TRY(mh_store_open_reader(arena, directory, record->chains, record->columns, &reader, &stored,
                                error));
    size_t rows = mh_record_valid_rows(record, stored);
    size_t first_row = format->with_burn_in ? 0 : mh_rows_stored(record->burn_in, record->thin);
    mh_export export = {.directory = folder_of(arena, directory, format),
                        .record = record,
                        .reader = reader,
                        .tiles = {.first_row = first_row,
                                  .rows = rows > first_row ? rows - first_row : 0,
                                  .chains = record->chains,
                                  .columns = record->columns + 1},
                        .threads = request.threads,
                        .interrupt = request.interrupt};
    MH_TRY(mh_tiles_load(arena, reader, directory, request.interrupt, &export.tiles, error));
    if (!format->folder)
        return format->write(arena, &export, error);
    MH_TRY(mh_file_make_directories(export.directory, error));
    MH_TRY(format->write(arena, &export, error));
    return remove_files(arena, export.directory, format, record->chains + 1, error);
}

mh_status mh_export_write(const char *directory, const mh_record *record, mh_export_request request,
                          mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = write_format(arena, directory, record, request, error);
    mh_arena_free(arena);
    return status;
}

mh_status mh_export_remove(const char *directory, mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = MH_OK;
    for (size_t i = 0; i < MH_COUNT(FORMATS) && status == MH_OK; i++) {
        const char *folder = folder_of(arena, directory, &FORMATS[i]);
        status = remove_files(arena, folder, &FORMATS[i], 0, error);
        if (FORMATS[i].folder)
            rmdir(folder); /* which leaves a folder that holds anything else */
    }
    mh_arena_free(arena);
    return status;
}
