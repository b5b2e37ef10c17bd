#include "report/report.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "cli/chains.h"
#include "cli/report_choice.h"
#include "cli/show.h"
#include "run/directory.h"
#include "run/inventory.h"

static mh_status check_output(const mh_arguments *arguments, const char *path, mh_error *error) {
    if (mh_file_is_directory(path))
        return MH_REFUSE(error, MH_NOWHERE,
                         "--output '%s' is a directory; a file is needed, or - for standard output",
                         path);
    for (size_t i = 0; i < arguments->operand_count; i++)
        if (mh_file_is_same(arguments->operands[i], path))
            return MH_REFUSE(error, MH_NOWHERE,
                             "--output '%s' is one of the chain files; another name is needed",
                             path);
    return mh_inventory_check_report(path, error);
}

static const char *title_of(mh_arena *arena, const mh_arguments *arguments) {
    const char *first = arguments->operands[0];
    if (arguments->operand_count > 1)
        return mh_arena_format(arena, "%s and %zu more", first, arguments->operand_count - 1);
    return strcmp(first, "-") == 0 ? "standard input" : first;
}

/* A link, a pipe or a device is written through, since a rename would put a file in its place. */
static mh_status save(mh_arena *arena, mh_watch *watch, const char *path, const char *page,
                      mh_error *error) {
    struct stat found;
    if (lstat(path, &found) != 0 || S_ISREG(found.st_mode)) {
        MH_TRY(mh_watch_replace(arena, watch, path, page, error));
        puts(path);
        return MH_OK;
    }
    FILE *stream = fopen(path, "w");
    bool written = stream && fputs(page, stream) != EOF;
    if ((stream && fclose(stream) != 0) || !written)
        return MH_FAIL(error, "cannot write %s: %s", path, strerror(errno));
    return MH_OK;
}

static mh_status write_report(mh_arena *arena, mh_watch *watch, const void *context,
                              mh_error *error) {
    const mh_arguments *arguments = context;
    const char *path = mh_arguments_find(arguments, "output");
    const char *plot = mh_arguments_find(arguments, "plot");
    if (plot && !path)
        path = mh_arena_format(arena, "%s.svg", plot);
    bool printed = path && strcmp(path, "-") == 0;
    if (path && !printed)
        MH_TRY(check_output(arguments, path, error));
    mh_summary summary;
    MH_TRY(mh_chains_summarise(arena, arguments, &summary, error));
    char *page;
    mh_report_choice choice;
    MH_TRY(mh_report_choice_read(arena, arguments, summary.draws, &choice, error));
    MH_TRY(plot ? mh_report_render_plot(arena, &summary, &choice, plot, &page, error)
                : mh_report_render(arena, &summary, &choice, title_of(arena, arguments), &page,
                                   error));
    for (size_t i = 0; summary.draws->record && i < summary.draws->note_count; i++)
        mh_show_warning(summary.draws->notes[i].message);
    if (printed) {
        fputs(page, stdout);
        return MH_OK;
    }
    if (!path) {
        path = summary.draws->record ? mh_file_join(arena, arguments->operands[0], mh_report_file)
                                     : mh_report_file;
        MH_TRY(mh_inventory_check_report(path, error));
    }
    return save(arena, watch, path, page, error);
}

static mh_status report(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    return mh_watch_run(arena, arguments->operands[0], write_report, arguments, error);
}

static const mh_option options[] = {
    {"output", 'o', "FILE", "the page; - prints it (default: report.html, in a run's directory)"},
    {"plot", 0, MH_REPORT_PLOTS, "write just that plot, as SVG (default file: its name and .svg)"},
    {"parameter", 0, "VARIABLE", "what that plot or the corner plot shows; may be repeated"},
    {"replicated", 0, "DATA=VARIABLE", "plot those data against their replicates, as in y=y_rep"},
    {"data", 0, "FILE", "where those data are (default: the run's own)"},
    MH_CHAINS_OPTIONS,
    {0},
};

const mh_command mh_command_report = {
    .name = "report",
    .operands = "PATH...",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .help = "plot a run directory, or any sampler's chain files, on one HTML page\n"
            "The page needs no network and no script. A PATH is as for 'mhsample summary'.",
    .options = options,
    .run = report,
};
