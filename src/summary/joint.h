/* The figures of the sampled parameters together. */
#ifndef MH_SUMMARY_JOINT_H
#define MH_SUMMARY_JOINT_H

#include "summary/summary.h"

/* Sets covariance and rhat_multivariate, once the columns are summarised. `held` is every draw
 * after burn-in, or NULL if they must be read again. */
MH_CHECKED mh_status mh_joint_summarise(mh_arena *arena, mh_summary *summary, const double *held,
                                        mh_error *error);

/* Likewise the covariance of the spec's derived values, where `held` is NULL or has all columns. */
MH_CHECKED mh_status mh_joint_summarise_derived(mh_arena *arena, mh_summary *summary,
                                                const double *held, mh_error *error);

#endif
