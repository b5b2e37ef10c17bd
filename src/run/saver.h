/* Writes checkpoints in the order that survives a power cut: the store's rows, then an atomic
 * rename. It waits for the disk on a thread of its own, and only when the work is precious. */
#ifndef MH_RUN_SAVER_H
#define MH_RUN_SAVER_H

#include "run/checkpoint.h"

typedef struct mh_saver mh_saver;

/* `ledger` may be NULL if no checkpoint will count a row. It must be open already. */
mh_saver *mh_saver_new(mh_arena *arena, const char *directory, mh_ledger *ledger);

/* Waits for the save before, and starts this one. The checkpoint is copied. */
MH_CHECKED mh_status mh_saver_start(mh_saver *saver, const mh_checkpoint *checkpoint,
                                    mh_error *error);
bool mh_saver_is_busy(const mh_saver *saver);
MH_CHECKED mh_status mh_saver_wait(mh_saver *saver, mh_error *error);

#endif
