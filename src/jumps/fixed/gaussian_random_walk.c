/* y = x + scale L z, with z standard normal and L the factor of the covariance. */
#include "base/lanes.h"
#include "jumps/fixed/elliptical.h"
#include "mcmc/metropolis.h"

static const mh_key keys[] = {MH_COVARIANCE_KEYS, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_gaussian_random_walk) = {
    .info = {"gaussian_random_walk", "a normal step from the current point", keys},
    .kind = MH_JUMP_FIXED,
    .open = mh_elliptical_open,
    .acceptance = MH_RANDOM_WALK_ACCEPTANCE,
    .step = mh_metropolis_step,
    .propose = mh_elliptical_walk,
};
