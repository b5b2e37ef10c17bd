#include "cli/chains.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "cli/show.h"
#include "input/value.h"
#include "run/directory.h"
#include "run/verify.h"
#include "store/import.h"
#include "store/store.h"

static bool holds(mh_arena *arena, const char *directory, const char *name) {
    return mh_file_exists(mh_file_join(arena, directory, name));
}

static bool is_run(mh_arena *arena, const char *path) {
    return holds(arena, path, mh_record_file) || holds(arena, path, mh_shards_folder) ||
           (holds(arena, path, mh_store_files[MH_STORE_DRAWS]) &&
            holds(arena, path, mh_store_files[MH_STORE_ACCEPTED]));
}

mh_status mh_chains_read_record(mh_arena *arena, const char *directory, mh_record *record,
                                mh_error *error) {
    if (holds(arena, directory, mh_record_file))
        return mh_record_read(arena, directory, record, error);
    if (holds(arena, directory, mh_shards_folder))
        return MH_REFUSE(error, MH_NOWHERE,
                         "%s holds shards that are not yet joined; run `mhsample merge %s` first",
                         directory, directory);
    return MH_REFUSE(error, MH_NOWHERE, "%s %s; the directory of a run is needed", directory,
                     !mh_file_exists(directory)        ? "does not exist"
                     : mh_file_is_directory(directory) ? "has no run.json"
                                                       : "is a file");
}

static mh_status parse_burn_in(mh_arena *arena, const char *text, uint64_t *burn_in,
                               mh_error *error) {
    mh_value *value = mh_value_new_scalar(arena, text, MH_NOWHERE);
    value->name = "--burn-in";
    return mh_value_count(value, 0, (uint64_t)1 << 53, burn_in, error);
}

static bool is_quantile(double percent) {
    return percent >= 0 && percent <= 100;
}

/* Leaves the list as it is unless the option was given. */
static mh_status parse_percentages(mh_arena *arena, const mh_arguments *arguments, const char *name,
                                   bool (*is_valid)(double), const char *allowed,
                                   const double **list, size_t *count, mh_error *error) {
    const char *text = mh_arguments_find(arguments, name);
    double *percentages = NULL;
    if (!text)
        return MH_OK;
    *count = 0;
    do {
        text += strspn(text, " ");
        size_t length = strcspn(text, ",");
        double percent;
        if (!mh_number_parse(text, length, '.', &percent) || !is_valid(percent))
            return MH_REFUSE(error, MH_NOWHERE, "--%s has '%.*s'; percentages %s", name,
                             (int)length, text, allowed);
        MH_APPEND(arena, percentages, *count, percent);
        text += length;
    } while (*text++);
    *list = percentages;
    return MH_OK;
}

static mh_layout find_layout(const mh_arguments *arguments) {
    static const char *const words[] = {[MH_LAYOUT_PARAMETERS] = "parameters",
                                        [MH_LAYOUT_CHAINS] = "chains",
                                        [MH_LAYOUT_DRAWS] = "draws"};
    const char *word = mh_arguments_find(arguments, "layout");
    for (size_t i = 0; word && i < MH_COUNT(words); i++)
        if (strcmp(word, words[i]) == 0)
            return (mh_layout)i;
    return MH_LAYOUT_UNSTATED;
}

static mh_status refuse_burn_in(uint64_t burn_in, uint64_t length, mh_error *error) {
    return MH_REFUSE(error, MH_NOWHERE,
                     "--burn-in is %" PRIu64 "; it cannot exceed the chains' length, %" PRIu64,
                     burn_in, length);
}

static mh_status open_run(mh_arena *arena, const char *directory, const uint64_t *burn_in,
                          mh_draws *draws, mh_error *error) {
    mh_record *record = MH_NEW(arena, mh_record, 1);
    MH_TRY(mh_chains_read_record(arena, directory, record, error));
    if (burn_in && *burn_in > record->length)
        return refuse_burn_in(*burn_in, record->length, error);
    if (burn_in)
        record->burn_in = mh_size_most(*burn_in, record->unstored);
    if (mh_draws_open_run(arena, directory, record, draws, error) != MH_OK ||
        mh_draws_catch_up(arena, draws, record, error) != MH_OK)
        return error->status = MH_BAD_INPUT;
    /* The draws have a note for a store that has lost its end. */
    return mh_run_verify(directory, record, true, mh_show_warning, error);
}

static mh_status open_files(mh_arena *arena, const mh_arguments *arguments, const uint64_t *burn_in,
                            mh_draws *draws, mh_error *error) {
    for (size_t i = 0; i < arguments->operand_count; i++)
        if (is_run(arena, arguments->operands[i]))
            return MH_REFUSE(error, MH_NOWHERE,
                             "%s is a run directory among other paths; give it alone, or name each "
                             "run's chains.csv to pool their chains",
                             arguments->operands[i]);
    MH_TRY(mh_import_draws(arena, arguments->operands, arguments->operand_count,
                           find_layout(arguments), draws, error));
    if (!burn_in)
        return MH_OK;
    draws->burn_in_rows = mh_rows_stored(*burn_in, draws->thin);
    if (draws->burn_in_rows > draws->rows)
        return refuse_burn_in(*burn_in, draws->rows * draws->thin, error);
    return MH_OK;
}

mh_status mh_chains_open(mh_arena *arena, const mh_arguments *arguments, mh_draws *draws,
                         mh_error *error) {
    const char *burn_in_text = mh_arguments_find(arguments, "burn-in");
    uint64_t *burn_in = burn_in_text ? MH_NEW(arena, uint64_t, 1) : NULL;
    if (burn_in)
        MH_TRY(parse_burn_in(arena, burn_in_text, burn_in, error));
    if (arguments->operand_count == 1 && is_run(arena, arguments->operands[0]))
        return open_run(arena, arguments->operands[0], burn_in, draws, error);
    return open_files(arena, arguments, burn_in, draws, error);
}

mh_status mh_chains_summarise(mh_arena *arena, const mh_arguments *arguments, mh_summary *summary,
                              mh_error *error) {
    mh_draws *draws = MH_NEW(arena, mh_draws, 1);
    MH_TRY(mh_chains_open(arena, arguments, draws, error));
    mh_summary_options options = mh_summary_default_options(draws);
    MH_TRY(parse_percentages(arena, arguments, "quantiles", is_quantile,
                             "from 0 to 100 are allowed, as in 5,50,95", &options.quantiles,
                             &options.quantile_count, error));
    MH_TRY(parse_percentages(arena, arguments, "coverage", mh_coverage_is_valid,
                             "above 1 and below 100 are allowed, as in 68,95", &options.coverage,
                             &options.coverage_count, error));
    MH_TRY(mh_arguments_threads(arguments, &options.threads, error));
    return mh_summary_compute(arena, draws, &options, summary, error);
}
