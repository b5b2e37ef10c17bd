/* Leave-one-out cross-validation of one model, from its draws of each observation's log likelihood.
 */
#ifndef MH_COMPARISON_LOO_H
#define MH_COMPARISON_LOO_H

#include "store/draws.h"

/* Each array has a number for each observation. */
typedef struct {
    size_t observations, draws;
    double *elpd, *penalty; /* the log density when left out, and how much less that is */
    double *pareto_k;       /* NaN for a likelihood that is constant, and so needs no weights */
    double *efficiency;     /* effective draws of the likelihood, for each draw */
} mh_loo;

typedef struct {
    const char *label;     /* of the draws, for messages */
    const size_t *columns; /* one an observation */
    size_t count;
    size_t threads;   /* they change no figure */
    size_t most_held; /* numbers, though always a whole column; 0 for 64 MB of them */
} mh_loo_request;

/* Refuses draws that are too few, weighted or not finite. */
MH_CHECKED mh_status mh_loo_compute(mh_arena *arena, const mh_draws *draws, mh_loo_request request,
                                    mh_loo *loo, mh_error *error);

#endif
