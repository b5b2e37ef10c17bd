#include "store/export.h"

#include <string.h>

#include "cli/chains.h"
#include "cli/show.h"
#include "run/inventory.h"
#include "run/verify.h"

static const mh_option options[] = {
    {"to", 0, "csv|stan|coda|getdist", "the format, written into DIR; may be repeated"},
    MH_OPTION_THREADS,
    {0},
};

static unsigned find_formats(const mh_arguments *arguments) {
    unsigned formats = 0;
    for (size_t i = 0; i < arguments->option_count; i++)
        for (size_t format = 0; format < MH_EXPORT_FORMATS; format++)
            if (strcmp(arguments->values[i], mh_export_names[format]) == 0)
                formats |= 1U << format;
    return formats;
}

static mh_status write_exports(mh_arena *arena, mh_watch *watch, const void *context,
                               mh_error *error) {
    const mh_arguments *arguments = context;
    const char *directory = arguments->operands[0];
    mh_export_request request = {.watch = watch};
    MH_TRY(mh_arguments_threads(arguments, &request.threads, error));
    mh_record record;
    MH_TRY(mh_chains_read_record(arena, directory, &record, error));
    mh_intent intent = {.written = find_formats(arguments), .chains = record.chains};
    MH_TRY(mh_run_verify(directory, &record, false, mh_show_warning, error));
    MH_TRY(mh_inventory_check(directory, intent, error));
    for (size_t format = 0; format < MH_EXPORT_FORMATS; format++) {
        request.format = (mh_export_format)format;
        if (intent.written & 1U << format)
            MH_TRY(mh_export_write(directory, &record, request, error));
    }
    if (strcmp(record.status, "complete") != 0)
        mh_show_warning("the run is not complete: the export holds its rows so far, and the run "
                        "removes it once it has more");
    return MH_OK;
}

static mh_status export_run(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    if (!mh_arguments_find(arguments, "to"))
        return MH_REFUSE(error, MH_NOWHERE,
                         "no format is named; add --to csv, stan, coda or getdist");
    return mh_watch_run(arena, arguments->operands[0], write_exports, arguments, error);
}

const mh_command mh_command_export = {
    .name = "export",
    .operands = "DIR",
    .least_operands = 1,
    .most_operands = 1,
    .help = "write a run's chains for other tools",
    .options = options,
    .run = export_run,
};
