/* Moves all the walked whole numbers at once, where they rise and fall together, as the site counts
 * of an N-mixture do; for kernels. One at a time, each is held in place by the parameters that they
 * share, and those by all of them. */
#ifndef MH_ADAPTATION_COMMON_LEVEL_H
#define MH_ADAPTATION_COMMON_LEVEL_H

#include "adaptation/integer_moves.h"

#define mh_common_level_new MH_ON_PATH(mh_common_level_new)
#define mh_common_level_step MH_ON_PATH(mh_common_level_step)
#define mh_common_level_learn MH_ON_PATH(mh_common_level_learn)
#define mh_common_level_count MH_ON_PATH(mh_common_level_count)

typedef struct mh_common_level mh_common_level;

/* `moves` are those of the transition's whole numbers, in order. At least two must be walked. */
mh_common_level *mh_common_level_new(const mh_rung *rung, mh_transition *transition,
                                     const mh_integer_moves *moves, size_t count);

void mh_common_level_step(const mh_common_level *self, mh_batch *batch);

/* After each iteration of burn-in, with the points on the free scale. */
void mh_common_level_learn(const mh_common_level *self, mh_conditional *conditional,
                           mh_batch *batches, size_t count, uint64_t iteration);

/* The whole numbers that it moves: all the walked ones, or none. */
size_t mh_common_level_count(const mh_common_level *self);

#endif
