/* How many points each phase of a run has evaluated, and at how many a worker failed. */
#ifndef MH_SAMPLER_EVALUATIONS_H
#define MH_SAMPLER_EVALUATIONS_H

#include "base/json.h"
#include "store/record.h"
#include "targets/density.h"

typedef enum { MH_PHASE_BURN_IN, MH_PHASE_SAMPLING, MH_TEAM_PHASES } mh_team_phase;

/* Once set-up is over, for the sampler's description. */
void mh_evaluations_describe(const mh_density *density, cJSON *description);

/* A team's, by phase. */
void mh_evaluations_report(const mh_tally *tallies, cJSON *report);

/* Adds the totals to a record's details, and gives the warning, whose message may be NULL. */
mh_note mh_evaluations_combine(mh_arena *arena, const cJSON *reports, cJSON *details);

#endif
