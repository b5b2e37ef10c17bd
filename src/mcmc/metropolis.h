/* The parts of a step that all jumps share; for kernels. */
#ifndef MH_MCMC_METROPOLIS_H
#define MH_MCMC_METROPOLIS_H

#include <math.h>

#include "mcmc/jump.h"

#define mh_transition_position MH_ON_PATH(mh_transition_position)
#define mh_transition_begin MH_ON_PATH(mh_transition_begin)
#define mh_transition_evaluate MH_ON_PATH(mh_transition_evaluate)
#define mh_metropolis_accept MH_ON_PATH(mh_metropolis_accept)
#define mh_metropolis_take MH_ON_PATH(mh_metropolis_take)
#define mh_metropolis_acceptance MH_ON_PATH(mh_metropolis_acceptance)
#define mh_metropolis_step MH_ON_PATH(mh_metropolis_step)
#define mh_metropolis_independence_step MH_ON_PATH(mh_metropolis_independence_step)

/* The jump's own coordinates of the current points, on its scale; valid until the next move.
 * `begin` also sees to it that the batch's log density is known. */
const mh_row *mh_transition_position(mh_transition *transition, mh_batch *batch);
const mh_row *mh_transition_begin(mh_transition *transition, mh_batch *batch);

/* The tempered log density with the jump's coordinates at `at`. `gradient` may be NULL. */
void mh_transition_evaluate(mh_transition *transition, mh_batch *batch, const mh_row *at,
                            mh_row *log_density, mh_row *gradient);

/* The one accept step, for transition->proposal and its transition->proposed_density. `hastings`
 * may be NULL for a symmetric proposal. A density of NaN or +infinity is counted and rejected. */
void mh_metropolis_accept(mh_transition *transition, mh_batch *batch, const mh_row *hastings);

/* Moves to the proposal in the lanes of transition->taken. */
void mh_metropolis_take(mh_transition *transition, mh_batch *batch);

/* The last proposal's chance of acceptance; 0 in the lanes beyond the batch. */
mh_row mh_metropolis_acceptance(const mh_transition *transition, const mh_batch *batch);

/* A whole Metropolis-Hastings step, by the entry's `propose`. */
void mh_metropolis_step(mh_transition *transition, mh_batch *batch);

/* A proposal that ignores the current point. Its log densities may lack a constant. */
typedef struct {
    void (*draw)(mh_transition *transition, mh_batch *batch,
                 mh_row *log_q); /* into transition->proposal */
    void (*log_q)(mh_transition *transition, const mh_row *at, size_t width, mh_row *log_q);
} mh_independent_proposal;

/* A step of the independence chain. It keeps log q of the current point in the cache's first row,
 * under `tag`, so that it needs one proposal density a step. */
void mh_metropolis_independence_step(mh_transition *transition, mh_batch *batch,
                                     const mh_independent_proposal *proposal, uint64_t tag);

/* How much wider a normal density is at the batch's temperature. Random walks stretch by it. */
static inline double mh_batch_heat(const mh_batch *batch) {
    return batch->state->beta == 1 ? 1 : 1 / sqrt(batch->state->beta);
}

static inline bool mh_transition_is_tuning(const mh_transition *transition, const mh_batch *batch) {
    return batch->iteration <= transition->jump->burn_in;
}

/* A cache tag. `version` tells apart a jump's uses of the cache, and its changes of tuning. */
static inline uint64_t mh_transition_tag(const mh_transition *transition, uint64_t version) {
    return transition->jump->number << 32 | version;
}

#endif
