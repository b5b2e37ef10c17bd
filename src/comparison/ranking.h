/* Models of the same data, side by side. Figures that do not apply are NaN. */
#ifndef MH_COMPARISON_RANKING_H
#define MH_COMPARISON_RANKING_H

#include "comparison/loo.h"

typedef struct {
    double value, se;
} mh_estimate;

typedef struct {
    const char *path;
    mh_loo loo;           /* zero if there are no log likelihoods */
    mh_estimate evidence; /* its log */

    /* mh_ranking_make sets the rest. */
    mh_estimate elpd, penalty, difference;
    double weight;
    double greatest_k, k_limit;
    size_t high_k_count;
} mh_contender;

typedef struct {
    size_t count;
    mh_contender *models; /* the best first */
    bool by_evidence;     /* alone, as some model has no log likelihoods */
    size_t warning_count;
    mh_note *warnings;
} mh_ranking;

/* Completes a ranking whose models all have log likelihoods, or else all have an evidence. Refuses
 * those whose numbers of observations differ. */
MH_CHECKED mh_status mh_ranking_make(mh_arena *arena, mh_ranking *ranking, mh_error *error);

cJSON *mh_ranking_json(mh_arena *arena, const mh_ranking *ranking, bool pointwise);
char *mh_ranking_table(mh_arena *arena, const mh_ranking *ranking);

#endif
