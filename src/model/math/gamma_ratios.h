/* The `in_lanes` of the special functions that are ratios of gamma functions. They are the cost of
 * a negative binomial, beta or beta-binomial likelihood, and of a binomial with unknown trials. */
#ifndef MH_MODEL_MATH_GAMMA_RATIOS_H
#define MH_MODEL_MATH_GAMMA_RATIOS_H

#include "base/dispatch.h"
#include "model/tape/tape.h"

extern mh_special_in_lanes MH_ON_EACH_PATH(mh_log_rising_in_lanes);
extern mh_special_in_lanes MH_ON_EACH_PATH(mh_lbeta_in_lanes);
extern mh_special_in_lanes MH_ON_EACH_PATH(mh_lchoose_in_lanes);

#endif
