/* The commands that write a run directory: run and merge. */
#include "run/run.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/number.h"
#include "cli/progress.h"
#include "cli/show.h"
#include "cli/signals.h"
#include "cli/spec.h"
#include "run/merge.h"
#include "run/shard.h"

#define CHECKPOINT_EVERY "30s"

/* 90, 55m, 1h30m or 1:30:00. NaN if it is none of those. */
static double parse_duration(const char *text) {
    static const char marks[] = ":smhd";
    static const double units[] = {0, 1, 60, 3600, 86400};
    double seconds = 0;
    for (const char *at = text; *at;) {
        size_t length = strcspn(at, marks);
        double number;
        if (!mh_number_parse(at, length, '.', &number) || number < 0)
            return NAN;
        at += length;
        if (*at == ':')
            seconds = (seconds + number) * 60;
        else
            seconds += number * (*at ? units[strchr(marks, *at) - marks] : 1);
        at += *at != '\0';
    }
    return seconds;
}

/* Leaves *seconds alone if the option was not given. */
static mh_status read_duration(const mh_arguments *arguments, const char *name, double *seconds,
                               mh_error *error) {
    const char *text = mh_arguments_find(arguments, name);
    if (text)
        *seconds = parse_duration(text);
    if (text && !(*seconds > 0))
        return MH_REFUSE(
            error, MH_NOWHERE,
            "--%s is '%s'; it takes a time above 0, such as 90s, 55m, 1h30m or 1:30:00", name,
            text);
    return MH_OK;
}

static mh_status read_most_evaluations(const mh_arguments *arguments, uint64_t *most,
                                       mh_error *error) {
    const char *text = mh_arguments_find(arguments, "max-evaluations");
    double number = 0;
    if (text && !(mh_number_parse(text, strlen(text), '.', &number) && number >= 1 &&
                  number <= 0x1p53 && number == floor(number)))
        return MH_REFUSE(error, MH_NOWHERE,
                         "--max-evaluations is '%s'; it takes a whole number from 1, such as 50000 "
                         "or 5e4",
                         text);
    *most = (uint64_t)number;
    return MH_OK;
}

/* The file's name without its folder or its ending. */
static const char *name_of(mh_arena *arena, const char *path) {
    const char *name = mh_file_base_name(path);
    const char *dot = strrchr(name, '.');
    size_t length = dot ? (size_t)(dot - name) : strlen(name);
    if (strcmp(path, "-") == 0)
        return "stdin";
    return strspn(name, ".") >= length ? "run" : mh_arena_text(arena, name, length);
}

static mh_status read_common_options(const mh_arguments *arguments, mh_run_options *options,
                                     mh_error *error) {
    *options = (mh_run_options){
        .started = mh_clock_now(), .warn = mh_show_warning, .print = mh_show_printed};
    return mh_arguments_threads(arguments, &options->threads, error);
}

static mh_status read_options(mh_arena *arena, const mh_arguments *arguments,
                              mh_run_options *options, mh_error *error) {
    MH_TRY(read_common_options(arguments, options, error));
    options->directory = mh_arguments_find(arguments, "output");
    options->name = name_of(arena, arguments->operands[0]);
    options->force = mh_arguments_find(arguments, "force") != NULL;
    options->resume = mh_arguments_find(arguments, "resume") != NULL;
    if (options->force && options->resume)
        return MH_REFUSE(error, MH_NOWHERE,
                         "both --force and --resume were given; one replaces a run and the other "
                         "goes on with it, so give one");
    double limit = INFINITY;
    MH_TRY(read_duration(arguments, "time-limit", &limit, error));
    options->deadline = options->started + limit;
    MH_TRY(read_most_evaluations(arguments, &options->most_evaluations, error));
    options->checkpoint_seconds = parse_duration(CHECKPOINT_EVERY);
    MH_TRY(read_duration(arguments, "checkpoint-every", &options->checkpoint_seconds, error));
    if (!mh_arguments_find(arguments, "quiet")) {
        options->progress = mh_progress_bar_show;
        options->context = MH_NEW(arena, mh_progress_bar, 1);
    }
    const char *shard = mh_arguments_find(arguments, "shard");
    return shard ? mh_shard_parse(shard, &options->shard, error) : MH_OK;
}

/* `status` and `error` are the run's. That it was interrupted comes before --strict. */
static mh_status show(mh_arena *arena, const mh_arguments *arguments, const mh_outcome *outcome,
                      mh_status status, mh_error *error) {
    if (!outcome->json || (status != MH_OK && status != MH_INTERRUPTED))
        return status;
    bool quiet = mh_arguments_find(arguments, "quiet") != NULL;
    mh_error verdict;
    mh_status shown = mh_show_summary(arena, arguments, outcome->summary, outcome->json,
                                      status == MH_OK ? error : &verdict);
    if (status == MH_OK && !quiet)
        fprintf(stderr, "mhsample: the run is in %s\n", outcome->directory);
    if (status == MH_INTERRUPTED && quiet)
        error->text[0] = '\0';
    return status == MH_OK ? shown : status;
}

static mh_status run(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    mh_run_options options;
    mh_spec_input input;
    mh_outcome outcome;
    MH_TRY(read_options(arena, arguments, &options, error));
    MH_TRY(mh_arguments_spec(arena, arguments, &input, error));
    options.interrupt = mh_signals_catch();
    int kept = mh_stdout_divert();
    mh_status status = mh_run(arena, &input, &options, &outcome, error);
    mh_stdout_restore(kept);
    /* A signal to the whole job also ends a target's own processes, which then fails the run. */
    if (status == MH_FAILED && options.interrupt->asked && !outcome.record.status)
        return MH_INTERRUPTED;
    if (status == MH_OK && !outcome.json && !mh_arguments_find(arguments, "quiet"))
        fprintf(stderr, "mhsample: shard %zu of %zu is finished; the last to finish merges in %s\n",
                options.shard.number, options.shard.count, outcome.directory);
    return show(arena, arguments, &outcome, status, error);
}

static mh_status merge(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    mh_run_options options;
    mh_outcome outcome = {.directory = arguments->operands[0]};
    MH_TRY(read_common_options(arguments, &options, error));
    options.interrupt = mh_signals_catch();
    return show(arena, arguments, &outcome, mh_merge(arena, &options, &outcome, error), error);
}

static const mh_option run_options[] = {
    {"output", 'o', "DIR", "the run directory (default: out/<spec name>, then -2, -3, ...)"},
    MH_OPTION_DATA,
    MH_OPTION_SET,
    MH_OPTION_SEED,
    MH_OPTION_THREADS,
    MH_OPTION_FORMAT,
    MH_OPTION_ALL,
    MH_OPTION_STRICT,
    MH_OPTION_QUIET,
    {"force", 0, NULL, "replace the run in the directory; other files there stay"},
    {"resume", 0, NULL, "go on from the directory's checkpoint, if it has one"},
    {"time-limit", 0, "TIME", "stop after so long, as in 55m, with exit status 75"},
    {"max-evaluations", 0, "K", "stop likewise after evaluating the target at K points"},
    {"checkpoint-every", 0, "TIME",
     "the longest time between checkpoints (default: " CHECKPOINT_EVERY ")"},
    {"shard", 0, "K/S", "run share K of S of the chains; 'auto' asks Slurm or MPI"},
    {0}};

const mh_command mh_command_run = {
    .name = "run",
    .operands = "SPEC",
    .least_operands = 1,
    .most_operands = 1,
    .help =
        "sample, write the run directory and print the summary\n"
        "SPEC is a YAML or JSON file, - for standard input, or a .stan file to run with M: auto.",
    .options = run_options,
    .run = run,
};

static const mh_option merge_options[] = {MH_OPTION_THREADS, MH_OPTION_FORMAT, MH_OPTION_ALL,
                                          MH_OPTION_STRICT,  MH_OPTION_QUIET,  {0}};

const mh_command mh_command_merge = {
    .name = "merge",
    .operands = "DIR",
    .least_operands = 1,
    .most_operands = 1,
    .help = "join the shards of a run and print the summary",
    .options = merge_options,
    .run = merge,
};
