/* Moves an amount from one whole number to another, among those that can hardly move alone, as when
 * their total is given; for kernels. */
#ifndef MH_ADAPTATION_TRANSFERS_H
#define MH_ADAPTATION_TRANSFERS_H

#include "adaptation/integer_moves.h"

#define mh_transfers_new MH_ON_PATH(mh_transfers_new)
#define mh_transfers_note MH_ON_PATH(mh_transfers_note)
#define mh_transfers_step MH_ON_PATH(mh_transfers_step)
#define mh_transfers_begin_window MH_ON_PATH(mh_transfers_begin_window)

typedef struct mh_transfers mh_transfers;

/* `moves` are those of the transition's whole numbers, in order. */
mh_transfers *mh_transfers_new(const mh_rung *rung, mh_transition *transition,
                               const mh_integer_moves *moves, size_t count);

/* In burn-in, after the moves of number k alone, before which it was at `before`. */
void mh_transfers_note(const mh_transfers *self, size_t k, const mh_row *before,
                       const mh_batch *batch);

void mh_transfers_step(const mh_transfers *self, mh_batch *batch, bool is_tuning);
void mh_transfers_begin_window(const mh_transfers *self);

#endif
