/* The log marginal likelihood of a finished run. It is a function of the spec and the draws. */
#ifndef MH_COMPARISON_EVIDENCE_H
#define MH_COMPARISON_EVIDENCE_H

#include "sampler/sampler.h"

typedef struct {
    double value, se;  /* NaN if there is no figure to be trusted */
    const char *doubt; /* NULL, or a warning */
    mh_tally tally;
} mh_evidence;

/* Refuses a target whose density is known not to be a likelihood times a normalised prior, but for
 * *log_constant, which is what uniform priors between bounds add to its log. */
MH_CHECKED mh_status mh_evidence_check(mh_arena *arena, const mh_target *target,
                                       double *log_constant, mh_error *error);

typedef struct {
    const mh_sampler *sampler; /* at rest, and not yet closed */
    double log_constant;
    const char *directory;
    const mh_record *record;
    const mh_interrupt *interrupt; /* ends it with MH_INTERRUPTED */
} mh_evidence_request;

MH_CHECKED mh_status mh_evidence_estimate(mh_evidence_request request, mh_evidence *evidence,
                                          mh_error *error);

#endif
