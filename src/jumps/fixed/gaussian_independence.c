/* y = mean + scale L z, with z standard normal, wherever the chain is (Tierney 1994). */
#include "base/lanes.h"
#include "jumps/fixed/elliptical.h"

static const mh_key keys[] = {MH_MEAN_KEY, MH_COVARIANCE_KEYS, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_gaussian_independence) = {
    .info = {"gaussian_independence", "a normal proposal that ignores the current point", keys},
    .kind = MH_JUMP_FIXED,
    .open = mh_elliptical_open,
    .acceptance = MH_INDEPENDENCE_ACCEPTANCE,
    .step = mh_elliptical_step_independently,
};
