/* The spec as the command line gives it: a spec or a Stan program, and options that change it. */
#ifndef MH_CLI_SPEC_H
#define MH_CLI_SPEC_H

#include "cli/command.h"
#include "run/spec.h"

#define MH_OPTION_SET                                                                              \
    { "set", 0, "KEY=VALUE", "change a key of the spec, as in jump.sd=0.5; may be repeated" }
#define MH_OPTION_DATA                                                                             \
    { "data", 0, "FILE", "the target's data, in place of the spec's; may be repeated" }
#define MH_OPTION_SEED                                                                             \
    { "seed", 0, "S", "the seed, from 0 to 2^53 - 1 (default: the spec's, or a fresh one)" }

/* From the first operand, --data, --set and --seed. */
MH_CHECKED mh_status mh_arguments_spec(mh_arena *arena, const mh_arguments *arguments,
                                       mh_spec_input *input, mh_error *error);

#endif
