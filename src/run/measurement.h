/* The spec's `coverage`, `budget` and `convergence.digits`. */
#ifndef MH_RUN_MEASUREMENT_H
#define MH_RUN_MEASUREMENT_H

#include "run/spec.h"

/* Follows the reading of `convergence` and `quantiles`. */
MH_CHECKED mh_status mh_measurement_read(mh_arena *arena, mh_spec *spec, mh_error *error);

#endif
