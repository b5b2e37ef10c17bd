/* What the Gaussian and Student t jumps share: their keys and their two steps. For kernels. */
#ifndef MH_JUMPS_FIXED_ELLIPTICAL_H
#define MH_JUMPS_FIXED_ELLIPTICAL_H

#include "mcmc/jump.h"

#define MH_COVARIANCE_KEYS                                                                         \
    {"sd", MH_KEY_VECTOR, NULL, "one sd for all parameters, or one each", "sigma step width"},     \
        {"covariance", MH_KEY_LIST | MH_KEY_TEXT | MH_KEY_NUMBER, NULL,                            \
         "a matrix, a file of one (or a summary.json), or hessian", "cov variance"},               \
        {"cholesky", MH_KEY_LIST | MH_KEY_TEXT, NULL, "the covariance's lower triangular factor",  \
         "chol"},                                                                                  \
    {                                                                                              \
        "scale", MH_KEY_NUMBER, "1", "multiplies the factor", NULL                                 \
    }
#define MH_MEAN_KEY                                                                                \
    {                                                                                              \
        "mean", MH_KEY_VECTOR | MH_KEY_TEXT, "map", "the proposal's centre, or map for the mode",  \
            "location centre center mu"                                                            \
    }
#define MH_DF_KEY                                                                                  \
    { "df", MH_KEY_NUMBER, "4", "degrees of freedom; 1 is Cauchy", "nu dof" }

typedef struct {
    mh_metric metric;
    double df;
} mh_elliptical;

/* Sets jump->self to an mh_elliptical from whichever of those keys are there. */
MH_CHECKED mh_status mh_elliptical_open(mh_jump_context *context, mh_value *keys, mh_jump *jump,
                                        mh_error *error);

/* A covariance of the jump's coordinates, or its Cholesky factor: a matrix, or a file of one. */
MH_CHECKED mh_status mh_elliptical_read_factor(mh_arena *arena, mh_value *value, bool is_factor,
                                               const mh_jump *jump, mh_metric *metric,
                                               mh_error *error);

#define mh_elliptical_walk MH_ON_PATH(mh_elliptical_walk)
#define mh_elliptical_step_independently MH_ON_PATH(mh_elliptical_step_independently)

void mh_elliptical_walk(mh_transition *transition, mh_batch *batch, const mh_row *from,
                        mh_row *hastings);
void mh_elliptical_step_independently(mh_transition *transition, mh_batch *batch);

#endif
