/* y = mean + scale L z sqrt(df / w), with w chi-squared, wherever the chain is (Tierney 1994). */
#include "base/lanes.h"
#include "jumps/fixed/elliptical.h"

static const mh_key keys[] = {MH_MEAN_KEY, MH_COVARIANCE_KEYS, MH_DF_KEY, {0}};

const mh_jump_entry MH_ON_PATH(mh_jump_student_t_independence) = {
    .info = {"student_t_independence", "a heavy-tailed proposal that ignores the current point",
             keys},
    .kind = MH_JUMP_FIXED,
    .open = mh_elliptical_open,
    .acceptance = MH_INDEPENDENCE_ACCEPTANCE,
    .step = mh_elliptical_step_independently,
};
