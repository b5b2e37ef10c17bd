/* A run from its spec to its summary. */
#ifndef MH_RUN_RUN_H
#define MH_RUN_RUN_H

#include "run/output.h"

/* Bad input is refused before anything is written. With MH_INTERRUPTED there may be a summary to
 * show; a shard has none unless it was interrupted or was the last to finish. */
MH_CHECKED mh_status mh_run(mh_arena *arena, const mh_spec_input *input,
                            const mh_run_options *options, mh_outcome *outcome, mh_error *error);

#endif
