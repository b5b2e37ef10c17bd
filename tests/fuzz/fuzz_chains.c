/* An input that starts with `{` is the run.json of a small store. Any other is a file of chains,
 * or two with a form feed between them. What follows a vertical tab is their .paramnames. What is
 * accepted is then summarised, and ranked as by `compare`. */
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "comparison/ranking.h"
#include "fuzz/scratch.h"
#include "run/inventory.h"
#include "store/export.h"
#include "store/import.h"
#include "store/store.h"
#include "store/variable.h"
#include "summary/summary.h"

enum { ROWS = 12, CHAINS = 2, COLUMNS = 2 };
enum { MOST_DRAWS = 20000 }; /* a few bytes of weights can stand for millions */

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
    make_directory();
    if (mh_store_open(arena, scratch, CHAINS, COLUMNS, 0, &store, &error) != MH_OK ||
        mh_store_append(store, ROWS, draws, draws, accepted, &error) != MH_OK)
        abort();
    mh_arena_free(arena);
    return 0;
}

static mh_status open_run(mh_arena *arena, const uint8_t *bytes, size_t size, mh_draws *draws,
                          mh_error *error) {
    write_file(arena, "run.json", bytes, size);
    mh_record *record = MH_NEW(arena, mh_record, 1);
    MH_TRY(mh_record_read(arena, scratch, record, error));
    MH_TRY(mh_inventory_remove(scratch, MH_FILES_EXPORTS, error));
    MH_TRY(mh_export_write(
        scratch, record, (mh_export_request){(mh_export_format)(size % 3), 1, NULL, NULL}, error));
    MH_TRY(mh_draws_open_run(arena, scratch, record, draws, error));
    return mh_draws_catch_up(arena, draws, record, error);
}

static mh_status open_files(mh_arena *arena, const uint8_t *bytes, size_t size, mh_draws *draws,
                            mh_error *error) {
    const uint8_t *names = memchr(bytes, '\v', size);
    MH_TRY(mh_file_remove(mh_file_join(arena, scratch, "c.paramnames"), error));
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

static void check_json(mh_arena *arena, const cJSON *json) {
    if (!mh_json_parse(arena, mh_json_print(arena, json)))
        abort();
}

/* The last column's variable holds the log likelihoods: but for its last column one model's, and
 * but for its first another's. */
static mh_status compare(mh_arena *arena, const mh_draws *draws, mh_error *error) {
    const char *last = draws->names[draws->columns - 1];
    const char *name = mh_arena_text(arena, last, mh_variable_stem(last));
    mh_loo_request request = {.label = "input", .threads = 1};
    request.columns = mh_variable_columns(arena, draws, name, &request.count);
    mh_variable_hint(arena, draws, "log_lik");
    if (request.count == 0)
        abort();
    mh_contender models[] = {{.path = "first"}, {.path = "second"}};
    size_t shift = request.count > 1;
    request.count -= shift;
    MH_TRY(mh_loo_compute(arena, draws, request, &models[0].loo, error));
    request.columns += shift;
    MH_TRY(mh_loo_compute(arena, draws, request, &models[1].loo, error));
    mh_ranking ranking = {.count = MH_COUNT(models), .models = models};
    MH_TRY(mh_ranking_make(arena, &ranking, error));
    mh_ranking_table(arena, &ranking);
    check_json(arena, mh_ranking_json(arena, &ranking, true));
    return MH_OK;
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
    check_json(arena, mh_summary_json(arena, &summary));
    return compare(arena, &draws, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error = {0};
    if (summarise(arena, bytes, size, &error) != MH_OK && !error.text[0])
        abort();
    mh_arena_free(arena);
    return 0;
}
