/* Variates drawn a block ahead; for kernels. Drawn one step at a time, each waits for a long chain
 * of arithmetic; drawn together, they overlap. */
#ifndef MH_JUMPS_STOCK_H
#define MH_JUMPS_STOCK_H

#include "base/variates.h"
#include "jumps/jump.h"

/* As mh_variates_normal. */
static inline void mh_stock_normals(mh_batch *batch, mh_row *out, size_t count) {
    mh_batch_state *state = batch->state;
    if (count > MH_STOCK / 4) {
        mh_variates_normal(&state->streams, batch->width, out, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (state->normals_left == 0) {
            mh_variates_normal(&state->streams, batch->width, state->normals, MH_STOCK);
            state->normals_left = MH_STOCK;
        }
        out[i] = state->normals[--state->normals_left];
    }
}

/* Valid until the next call. */
static inline const mh_row *mh_stock_exponential(mh_batch *batch) {
    mh_batch_state *state = batch->state;
    if (state->exponentials_left == 0) {
        mh_variates_exponential(&state->streams, batch->width, state->exponentials, MH_STOCK);
        state->exponentials_left = MH_STOCK;
    }
    return &state->exponentials[--state->exponentials_left];
}

#endif
