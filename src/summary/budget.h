/* The uncertainty budget: each derived value by the law of propagation of uncertainty (JCGM 100,
 * 5.2), from the sensitivities in the run's record and the covariance of the parameters' draws. */
#ifndef MH_SUMMARY_BUDGET_H
#define MH_SUMMARY_BUDGET_H

#include "base/text.h"
#include "summary/summary.h"

typedef struct mh_budget_entry {
    size_t column;
    double mean, sd; /* to first order */
    bool agrees;     /* with the draws' own */
    const double *sensitivities;
    double *contributions; /* like those, one a sampled parameter */
} mh_budget_entry;

/* Sets summary->budget if the record has sensitivities. */
void mh_uncertainty_budget_find(mh_arena *arena, mh_summary *summary);

void mh_uncertainty_budget_add_json(cJSON *json, const mh_summary *summary);

/* Lines for a reader, each with its newline; "" without a budget. */
const char *mh_uncertainty_budget_text(mh_arena *arena, const mh_summary *summary, bool folds);

#endif
