/* Variates drawn a block ahead; for kernels. Drawn one step at a time, each waits for a long chain
 * of arithmetic; drawn together, they overlap. */
#ifndef MH_MCMC_VARIATE_BUFFER_H
#define MH_MCMC_VARIATE_BUFFER_H

#include "base/variates.h"
#include "mcmc/jump.h"

/* As mh_variates_normal. */
static inline void mh_batch_normals(mh_batch *batch, mh_row *out, size_t count) {
    mh_batch_state *state = batch->state;
    if (count > MH_BUFFERED / 4) {
        mh_variates_normal(&state->streams, batch->width, out, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (state->normals_left == 0) {
            mh_variates_normal(&state->streams, batch->width, state->normals, MH_BUFFERED);
            state->normals_left = MH_BUFFERED;
        }
        out[i] = state->normals[--state->normals_left];
    }
}

/* Valid until the next call. */
static inline const mh_row *mh_batch_exponential(mh_batch *batch) {
    mh_batch_state *state = batch->state;
    if (state->exponentials_left == 0) {
        mh_variates_exponential(&state->streams, batch->width, state->exponentials, MH_BUFFERED);
        state->exponentials_left = MH_BUFFERED;
    }
    return &state->exponentials[--state->exponentials_left];
}

#endif
