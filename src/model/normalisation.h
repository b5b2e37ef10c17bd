/* What the text of a model shows of whether its priors integrate to 1. */
#ifndef MH_MODEL_NORMALISATION_H
#define MH_MODEL_NORMALISATION_H

#include "model/model.h"

/* Takes the parameter's name, and is followed by advice. */
#define MH_FLAT_PRIOR "`evidence` needs normalised priors, and that of '%s' is flat; "

/* Refuses a prior that is known to be flat, or cut short with nothing to make up for it. A
 * formula's parameter that has two bounds and no distribution is uniform between them, and
 * *log_constant is the sum of those log densities. */
MH_CHECKED mh_status mh_normalisation_check(mh_arena *arena, const mh_model *model,
                                            double *log_constant, mh_error *error);

#endif
