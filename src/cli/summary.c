#include <stdint.h>

#include "cli/chains.h"
#include "cli/show.h"

static mh_status summarise(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    mh_summary summary;
    MH_TRY(mh_chains_summarise(arena, arguments, &summary, error));
    return mh_show_summary(arena, arguments, &summary, NULL, error);
}

static const mh_option options[] = {
    MH_CHAINS_OPTIONS, MH_OPTION_FORMAT, MH_OPTION_ALL, MH_OPTION_STRICT, MH_OPTION_QUIET, {0},
};

const mh_command mh_command_summary = {
    .name = "summary",
    .operands = "PATH...",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .help = "summarise a run directory, or chain files from any sampler\n"
            "A PATH may be CmdStan CSV, CODA, other CSV, .npy, or a directory of such files;\n"
            "- is standard input. mhsample-chains(5) gives the layouts.",
    .options = options,
    .run = summarise,
};
