/* Learned coordinates in which the target is nearer to a normal; for kernels. From them, a skew of
 * each coordinate, and then the centring and the sweeps of a hierarchical model, lead to the free
 * scale. */
#ifndef MH_MCMC_REPARAMETERISATION_H
#define MH_MCMC_REPARAMETERISATION_H

#include "mcmc/centring.h"
#include "mcmc/skew.h"
#include "mcmc/sweeping.h"

#define mh_reparameterisation_new MH_ON_PATH(mh_reparameterisation_new)
#define mh_reparameterisation_enter MH_ON_PATH(mh_reparameterisation_enter)
#define mh_reparameterisation_leave MH_ON_PATH(mh_reparameterisation_leave)
#define mh_reparameterisation_restore MH_ON_PATH(mh_reparameterisation_restore)
#define mh_reparameterisation_pull_back MH_ON_PATH(mh_reparameterisation_pull_back)
#define mh_reparameterisation_report MH_ON_PATH(mh_reparameterisation_report)

typedef struct {
    uint64_t is_centred;
    uint64_t skewed_count; /* 0 if the skews are not in use */
} mh_reparameterisation_state;

typedef struct mh_reparameterisation {
    size_t n;
    mh_reparameterisation_state *state;
    mh_skew *skews;             /* kept */
    mh_centring *centring;      /* may be NULL */
    mh_sweeping *sweeping;      /* NULL if that is */
    mh_row *bent, *free;        /* of the last points that were restored */
    mh_row *held, held_density; /* the batch as it was entered */
} mh_reparameterisation;

static inline size_t mh_reparameterisation_sweeps(const mh_reparameterisation *self) {
    return self->sweeping ? self->sweeping->state->count : 0;
}

/* `self` may be NULL. */
static inline bool mh_reparameterisation_is_identity(const mh_reparameterisation *self) {
    return !self || !(self->state->is_centred || self->state->skewed_count ||
                      mh_reparameterisation_sweeps(self));
}

/* It changes nothing yet. The jump must move all the coordinates. */
mh_reparameterisation *mh_reparameterisation_new(const mh_jump *jump, const mh_rung *rung);

/* Round a jump's moves. In between, the batch's points and log density and all that the transition
 * evaluates are in the learned coordinates. The transition need not have any. */
void mh_reparameterisation_enter(mh_transition *transition, mh_batch *batch);
void mh_reparameterisation_leave(mh_transition *transition, mh_batch *batch);

/* The free points, which last until the next call, and the log Jacobian of the map to them. */
const mh_row *mh_reparameterisation_restore(const mh_reparameterisation *self, const mh_row *points,
                                            size_t width, mh_row *log_jacobian);

/* After that, turns the gradient on the free scale into that of `points`. */
void mh_reparameterisation_pull_back(const mh_reparameterisation *self, const mh_row *points,
                                     size_t width, mh_row *gradient);

/* `self` may be NULL. */
void mh_reparameterisation_report(const mh_reparameterisation *self, cJSON *tuning);

#endif
