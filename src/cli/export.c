#include "store/export.h"

#include <string.h>

#include "cli/chains.h"

static const mh_option options[] = {
    {"to", 0, "csv|stan|coda", "the format, written into DIR; may be repeated"},
    MH_OPTION_THREADS,
    {0},
};

static mh_status export_run(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    if (!mh_arguments_find(arguments, "to"))
        return MH_REFUSE(error, MH_NOWHERE, "no format is named; add --to csv, stan or coda");
    size_t threads;
    MH_TRY(mh_arguments_threads(arguments, &threads, error));
    const char *directory = arguments->operands[0];
    mh_record record;
    MH_TRY(mh_chains_read_record(arena, directory, &record, error));
    for (size_t i = 0; i < arguments->option_count; i++)
        for (size_t format = 0; format < MH_EXPORT_FORMATS; format++)
            if (strcmp(arguments->values[i], mh_export_names[format]) == 0)
                MH_TRY(mh_export_write(directory, &record,
                                       (mh_export_request){(mh_export_format)format, threads, NULL},
                                       error));
    return MH_OK;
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
