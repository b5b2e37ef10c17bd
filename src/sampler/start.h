/* The spec's `start`. */
#ifndef MH_SAMPLER_START_H
#define MH_SAMPLER_START_H

#include "model/cause.h"
#include "modes/search.h"

typedef enum { MH_START_AUTO, MH_START_MAP, MH_START_RANDOM } mh_start_rule;

typedef struct {
    size_t chains;
    double *points; /* chains x parameters, as declared; NaN until given or drawn */
    double *log_densities;
    mh_place *places;   /* where each point was written */
    mh_start_rule rule; /* for what was not given */
    bool has_given;
    bool is_measured;    /* every point has its log density */
    bool needs_gradient; /* a finite one, on the free scale */
} mh_starts;

/* Reads what is given. A file is replaced in `spec` by its numbers. */
MH_CHECKED mh_status mh_starts_read(mh_arena *arena, mh_value *spec, const mh_target *target,
                                    size_t chains, mh_starts *starts, mh_error *error);

/* Draws the rest, and refuses a point of zero density, or for MH_FREE one on a bound. */
MH_CHECKED mh_status mh_starts_complete(mh_starts *starts, mh_search *search, mh_scale scale,
                                        mh_error *error);

/* Refuses a costly target's points at once, if all are given and one has no density. The answers
 * are kept, so this adds no call. */
MH_CHECKED mh_status mh_starts_try_given(mh_starts *starts, mh_search *search, mh_error *error);

/* Refuses a chain's start for that cause. `fault` is like "where the density is zero". */
MH_CHECKED mh_status mh_starts_refuse(mh_arena *arena, const mh_starts *starts, size_t chain,
                                      const mh_target *target, const mh_cause *cause,
                                      const char *fault, mh_error *error);

/* After a refusal because no point that was tried has a density, puts the cause in its place, if
 * the target is a model and shows one. */
void mh_starts_explain_none(const mh_starts *starts, const mh_search *search, mh_error *error);

#endif
