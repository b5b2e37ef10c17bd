/* --max-evaluations in sampling: legs are kept so short that it is passed by one iteration at most,
 * unless tuning makes iterations many times dearer at a stroke. */
#ifndef MH_RUN_BUDGET_H
#define MH_RUN_BUDGET_H

#include "run/plan.h"

typedef struct {
    const mh_sampler *sampler;
    uint64_t limit, made; /* as mh_sampler_evaluations counts; no limit is 0 */
    uint64_t next_leg;    /* in iterations */
} mh_budget;

/* A run that goes on is not charged again for the set-up of a cheap target. */
mh_budget mh_budget_new(const mh_plan *plan, uint64_t most, bool goes_on);

/* How far the next leg may go towards `goal`. */
uint64_t mh_budget_goal(const mh_budget *budget, uint64_t done, uint64_t goal);

/* After a leg of that many iterations. */
bool mh_budget_is_spent(mh_budget *budget, uint64_t iterations);

#endif
