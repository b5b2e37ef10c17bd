/* An input that starts with `{` is the run.json of a small store. Any other is a file of chains,
 * or two with a form feed between them. What follows a vertical tab is their .paramnames. What is
 * accepted is then summarised. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "base/file.h"
#include "run/inventory.h"
#include "store/export.h"
#include "store/import.h"
#include "store/store.h"
#include "summary/summary.h"

enum { ROWS = 12, CHAINS = 2, COLUMNS = 2 };
enum { MOST_DRAWS = 20000 }; /* a few bytes of weights can stand for millions */

static char directory[] = "/tmp/mhsample-fuzz-XXXXXX";

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
    (void)facts, (void)kind, (void)walk;
    return remove(path);
}

static void remove_directory(void) {
    nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    gsl_set_error_handler_off();
    double draws[ROWS * CHAINS * COLUMNS];
    for (size_t i = 0; i < MH_COUNT(draws); i++)
        draws[i] = drand48();
    const uint8_t accepted[ROWS * CHAINS] = {1, 1, 1};
    mh_arena *arena = mh_arena_new(NULL);
    mh_store *store;
    mh_error error;
    if (!mkdtemp(directory) || atexit(remove_directory) != 0 ||
        mh_store_open(arena, directory, CHAINS, COLUMNS, 0, &store, &error) != MH_OK ||
        mh_store_append(store, ROWS, draws, draws, accepted, &error) != MH_OK)
        abort();
    mh_arena_free(arena);
    return 0;
}

static const char *write_file(mh_arena *arena, const char *name, const uint8_t *bytes,
                              size_t size) {
    const char *path = mh_file_join(arena, directory, name);
    mh_error error;
    if (mh_file_remove(path, &error) != MH_OK ||
        mh_file_replace(path, bytes, size, false, &error) != MH_OK)
        abort();
    return path;
}

static mh_status open_run(mh_arena *arena, const uint8_t *bytes, size_t size, mh_draws *draws,
                          mh_error *error) {
    write_file(arena, "run.json", bytes, size);
    mh_record *record = MH_NEW(arena, mh_record, 1);
    MH_TRY(mh_record_read(arena, directory, record, error));
    MH_TRY(mh_inventory_remove(directory, MH_FILES_EXPORTS, error));
    MH_TRY(mh_export_write(directory, record,
                           (mh_export_request){(mh_export_format)(size % 3), 1, NULL, NULL},
                           error));
    MH_TRY(mh_draws_open_run(arena, directory, record, draws, error));
    return mh_draws_catch_up(arena, draws, record, error);
}

static mh_status open_files(mh_arena *arena, const uint8_t *bytes, size_t size, mh_draws *draws,
                            mh_error *error) {
    const uint8_t *names = memchr(bytes, '\v', size);
    MH_TRY(mh_file_remove(mh_file_join(arena, directory, "c.paramnames"), error));
    if (names) {
        write_file(arena, "c.paramnames", names + 1, (size_t)(bytes + size - names) - 1);
        size = (size_t)(names - bytes);
    }
    const uint8_t *gap = memchr(bytes, '\f', size);
    size_t first = gap ? (size_t)(gap - bytes) : size;
    const char *paths[] = {write_file(arena, "c_1.txt", bytes, first),
                           gap ? write_file(arena, "c_2.txt", gap + 1, size - first - 1) : NULL};
    return mh_import_draws(arena, paths, gap ? 2 : 1, (mh_layout)(size % (MH_LAYOUT_UNSTATED + 1)),
                           draws, error);
}

static mh_status summarise(mh_arena *arena, const uint8_t *bytes, size_t size, mh_error *error) {
    mh_draws draws;
    MH_TRY((size && *bytes == '{' ? open_run : open_files)(arena, bytes, size, &draws, error));
    if (draws.rows * draws.chains > MOST_DRAWS)
        return MH_OK;
    mh_summary_options options = mh_summary_default_options(&draws);
    mh_summary summary;
    MH_TRY(mh_summary_compute(arena, &draws, &options, &summary, error));
    mh_summary_table(arena, &summary, (mh_table_style){80, false, true, true});
    cJSON *json = cJSON_Parse(mh_json_print(arena, mh_summary_json(arena, &summary)));
    if (!json)
        abort();
    cJSON_Delete(json);
    return MH_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error = {0};
    if (summarise(arena, bytes, size, &error) != MH_OK && !error.text[0])
        abort();
    mh_arena_free(arena);
    return 0;
}
