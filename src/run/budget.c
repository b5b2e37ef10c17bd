#include "run/budget.h"

#include <math.h>

static const double SHARE_A_LEG = 0.125; /* of what is left */

mh_budget mh_budget_new(const mh_plan *plan, uint64_t most, bool goes_on) {
    uint64_t made = mh_sampler_evaluations(plan->sampler);
    bool is_repeated = most && goes_on && !plan->target.is_costly;
    return (mh_budget){plan->sampler, most + (is_repeated ? made : 0), made, 1};
}

uint64_t mh_budget_goal(const mh_budget *budget, uint64_t done, uint64_t goal) {
    return budget->limit ? mh_size_least(goal, done + budget->next_leg) : goal;
}

bool mh_budget_is_spent(mh_budget *budget, uint64_t iterations) {
    if (!budget->limit)
        return false;
    uint64_t before = budget->made;
    budget->made = mh_sampler_evaluations(budget->sampler);
    if (budget->made >= budget->limit)
        return true;
    double each = fmax((double)(budget->made - before) / (double)iterations, 1);
    double affordable = SHARE_A_LEG * (double)(budget->limit - budget->made) / each;
    budget->next_leg =
        (uint64_t)fmax(fmin(affordable, budget->made > before ? 2 * (double)iterations : 1), 1);
    return false;
}
