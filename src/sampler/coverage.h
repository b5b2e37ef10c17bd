/* From the teams' reports to the modes' weights, and whether the chains cover the modes. */
#ifndef MH_SAMPLER_COVERAGE_H
#define MH_SAMPLER_COVERAGE_H

#include "base/json.h"
#include "store/record.h"

/* Adds `modes` to the details if there are several. Returns its notes, of which there are `count`.
 */
const mh_note *mh_coverage_combine(mh_arena *arena, const cJSON *reports, size_t chains,
                                   cJSON *details, size_t *count);

#endif
