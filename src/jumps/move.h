/* The parts of a step that all jumps share; for kernels. */
#ifndef MH_JUMPS_MOVE_H
#define MH_JUMPS_MOVE_H

#include <math.h>

#include "jumps/jump.h"

#define mh_move_position MH_ON_PATH(mh_move_position)
#define mh_move_begin MH_ON_PATH(mh_move_begin)
#define mh_move_evaluate MH_ON_PATH(mh_move_evaluate)
#define mh_move_accept MH_ON_PATH(mh_move_accept)
#define mh_move_take MH_ON_PATH(mh_move_take)
#define mh_move_chance MH_ON_PATH(mh_move_chance)
#define mh_move_metropolis MH_ON_PATH(mh_move_metropolis)
#define mh_move_independently MH_ON_PATH(mh_move_independently)

/* The jump's own coordinates of the current points, on its scale; valid until the next move.
 * `begin` also sees to it that the batch's log density is known. */
const mh_row *mh_move_position(mh_mover *mover, mh_batch *batch);
const mh_row *mh_move_begin(mh_mover *mover, mh_batch *batch);

/* The tempered log density with the jump's coordinates at `at`. `gradient` may be NULL. */
void mh_move_evaluate(mh_mover *mover, mh_batch *batch, const mh_row *at, mh_row *log_density,
                      mh_row *gradient);

/* The one accept step, for mover->proposal and its mover->proposed_density. `hastings` may be NULL
 * for a symmetric proposal. A density of NaN or +infinity is counted and rejected. */
void mh_move_accept(mh_mover *mover, mh_batch *batch, const mh_row *hastings);

/* Moves to the proposal in the lanes of mover->taken. */
void mh_move_take(mh_mover *mover, mh_batch *batch);

/* The sum over the batch of the last proposal's chance of acceptance. */
double mh_move_chance(const mh_mover *mover, const mh_batch *batch);

/* A whole Metropolis-Hastings step, by the entry's `propose`. */
void mh_move_metropolis(mh_mover *mover, mh_batch *batch);

/* A proposal that ignores the current point. Its log densities may lack a constant. */
typedef struct {
    void (*draw)(mh_mover *mover, mh_batch *batch, mh_row *log_q); /* into mover->proposal */
    void (*log_q)(mh_mover *mover, const mh_row *at, size_t width, mh_row *log_q);
} mh_independent_proposal;

/* A step of the independence chain. It keeps log q of the current point in the cache's first row,
 * under `tag`, so that it needs one proposal density a step. */
void mh_move_independently(mh_mover *mover, mh_batch *batch,
                           const mh_independent_proposal *proposal, uint64_t tag);

/* How much wider a normal density is at the batch's temperature. Random walks stretch by it. */
static inline double mh_batch_heat(const mh_batch *batch) {
    return batch->state->beta == 1 ? 1 : 1 / sqrt(batch->state->beta);
}

static inline bool mh_move_is_tuning(const mh_mover *mover, const mh_batch *batch) {
    return batch->iteration <= mover->jump->burn_in;
}

/* A cache tag. `version` tells apart a jump's uses of the cache, and its changes of tuning. */
static inline uint64_t mh_move_tag(const mh_mover *mover, uint64_t version) {
    return mover->jump->number << 32 | version;
}

#endif
