/* The files that a run reads, so that it writes over none of them. */
#ifndef MH_RUN_INPUTS_H
#define MH_RUN_INPUTS_H

#include "run/plan.h"

typedef struct {
    const char *spec;
    bool spec_is_resolved; /* it has the seed and M0, and the command line changes nothing */
    size_t count;
    const char **paths; /* all that the spec names, a command's words and included files too */
} mh_inputs;

/* Of a plan that is open. */
mh_inputs mh_inputs_find(mh_arena *arena, const mh_spec_input *input, const mh_plan *plan);

/* Whether the spec is the directory's spec.yaml, and can stand there as it is. `inputs` may be
 * NULL.
 */
bool mh_inputs_keep_spec(mh_arena *arena, const mh_inputs *inputs, const char *directory);

/* A checksum of the programs and scripts that a command names. Other files do not count, since it
 * may write them. */
uint64_t mh_inputs_digest_scripts(mh_arena *arena, const mh_spec *spec);

#endif
