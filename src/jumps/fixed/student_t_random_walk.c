/* y = x + scale L z sqrt(df / w), with z standard normal and w chi-squared on df degrees. */
#include "base/lanes.h"
#include "jumps/fixed/elliptical.h"
#include "mcmc/metropolis.h"

static const mh_key keys[] = {MH_COVARIANCE_KEYS, MH_DF_KEY, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_student_t_random_walk) = {
    .info = {"student_t_random_walk", "a heavy-tailed step from the current point", keys},
    .kind = MH_JUMP_FIXED,
    .open = mh_elliptical_open,
    .acceptance = MH_RANDOM_WALK_ACCEPTANCE,
    .step = mh_metropolis_step,
    .propose = mh_elliptical_walk,
};
