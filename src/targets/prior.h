/* A target's proper prior, on the declared scale: each parameter's `prior`, or else the uniform
 * distribution between its two finite bounds. It takes no call of the target. The target's log
 * density less this one is the log likelihood. */
#ifndef MH_TARGETS_PRIOR_H
#define MH_TARGETS_PRIOR_H

#include "targets/target.h"

/* Scratch included, so it serves one thread. */
typedef struct mh_proper_prior mh_proper_prior;

/* NULL if some parameter has neither a prior nor two bounds. */
mh_proper_prior *mh_proper_prior_new(mh_arena *arena, const mh_target *target);

/* Exact and independent draws, each from its lane's stream alone. A draw may round onto a bound,
 * and is NaN where earlier parameters give a prior arguments that it cannot take. */
void mh_proper_prior_draw(mh_proper_prior *prior, mh_streams *streams, size_t width, mh_row *point);

/* Normalised; -infinity outside the support. */
void mh_proper_prior_log_density(mh_proper_prior *prior, const mh_row *point, size_t width,
                                 mh_row *log_density);

#endif
