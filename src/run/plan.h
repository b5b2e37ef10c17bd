/* A spec with its target and sampler open: all that is checked before anything is written. */
#ifndef MH_RUN_PLAN_H
#define MH_RUN_PLAN_H

#include "run/spec.h"
#include "sampler/sampler.h"

typedef struct {
    mh_spec spec;
    const mh_interrupt *interrupt;          /* may be NULL; ends the opening with MH_INTERRUPTED */
    const struct mh_supervisor *supervisor; /* may be NULL */
    size_t threads;                         /* that may call into the sampler */
    bool may_be_brief; /* it will never sample; this stays set only if a search is too costly */
    mh_target target;
    double log_prior_constant; /* that the evidence needs, and the density lacks */
    mh_sampler *sampler;       /* points into the plan, which must stay where it is */
} mh_plan;

/* Completes a plan whose spec has been read. */
MH_CHECKED mh_status mh_plan_open(mh_arena *arena, size_t threads, mh_plan *plan, mh_error *error);

/* The same in two steps. */
MH_CHECKED mh_status mh_plan_open_target(mh_arena *arena, size_t threads, mh_plan *plan,
                                         mh_error *error);
MH_CHECKED mh_status mh_plan_open_sampler(mh_arena *arena, size_t threads, mh_plan *plan,
                                          mh_error *error);

/* What a row of all the chains adds to the store. */
double mh_plan_row_bytes(const mh_plan *plan);

#endif
