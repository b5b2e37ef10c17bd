/* The store with a running checksum of each file's rows, so that a checkpoint can vouch for them.
 */
#ifndef MH_RUN_LEDGER_H
#define MH_RUN_LEDGER_H

#include "run/buffer.h"
#include "store/store.h"

typedef struct {
    size_t rows;
    uint64_t digests[MH_STORE_FILES];
} mh_ledger_mark;

typedef struct mh_ledger mh_ledger;

/* Reads the rows that `mark` counts, and fails unless they are those that it was taken of. Writes
 * nothing. */
MH_CHECKED mh_status mh_ledger_verify(mh_arena *arena, const char *directory, size_t chains,
                                      size_t columns, const mh_ledger_mark *mark,
                                      mh_ledger **ledger, mh_error *error);

/* Cuts off all after the mark, and makes the ledger ready for appending. */
MH_CHECKED mh_status mh_ledger_reopen(mh_arena *arena, mh_ledger *ledger, mh_error *error);

/* These three are as the store's. A mark taken while rows are queued vouches for too many. */
MH_CHECKED mh_status mh_ledger_append(mh_ledger *ledger, size_t rows, mh_team_output block,
                                      mh_error *error);
MH_CHECKED mh_status mh_ledger_queue(mh_ledger *ledger, size_t rows, mh_team_output block,
                                     mh_error *error);
void mh_ledger_reserve(mh_ledger *ledger, size_t rows);

/* Safe while another thread appends. */
MH_CHECKED mh_status mh_ledger_sync(mh_ledger *ledger, mh_error *error);

mh_ledger_mark mh_ledger_take_mark(const mh_ledger *ledger);

#endif
