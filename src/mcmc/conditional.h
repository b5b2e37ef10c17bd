/* The density of one whole number, or of it and its partners, given all else; for kernels. It costs
 * only the terms that they touch, where the model has found those. */
#ifndef MH_MCMC_CONDITIONAL_H
#define MH_MCMC_CONDITIONAL_H

#include "mcmc/jump.h"
#include "model/integers.h"

#define mh_conditional_new MH_ON_PATH(mh_conditional_new)
#define mh_conditional_enter MH_ON_PATH(mh_conditional_enter)
#define mh_conditional_choose MH_ON_PATH(mh_conditional_choose)
#define mh_conditional_evaluate MH_ON_PATH(mh_conditional_evaluate)
#define mh_conditional_take MH_ON_PATH(mh_conditional_take)

/* On the free scale: a whole number, and then those of its partners that the jump moves. */
typedef struct {
    const mh_integer *integer;
    size_t count;
    const size_t *coordinates;
} mh_integer_group;

typedef struct mh_conditional mh_conditional;

mh_conditional *mh_conditional_new(mh_arena *arena, mh_transition *transition);

/* From here on nothing else may move the batch, until it is entered again. */
void mh_conditional_enter(mh_conditional *self, mh_batch *batch);

/* What follows concerns the group's first `count` coordinates: one or all. Returns the tempered log
 * density at the present points, up to a constant that holds until the next choice. */
mh_row mh_conditional_choose(mh_conditional *self, const mh_integer_group *group, size_t count);

/* The same with a row of `trial` for each of those. It is finite or -infinity. */
mh_row mh_conditional_evaluate(mh_conditional *self, const mh_row *trial);

/* Moves there the lanes whose whole number differs from the present one. */
void mh_conditional_take(mh_conditional *self, const mh_row *trial, const mh_row *log_density);

#endif
