/* The teams of some consecutive chains, and the threads that advance them and store their rows. */
#ifndef MH_RUN_DRIVER_H
#define MH_RUN_DRIVER_H

#include "base/interrupt.h"
#include "run/checkpoint.h"
#include "run/plan.h"

typedef struct {
    size_t first, count;
} mh_chain_range;

typedef struct mh_driver mh_driver;

/* Goes on from `checkpoint`, with the teams that it has; from the start if it has none. */
MH_CHECKED mh_status mh_driver_open(mh_arena *arena, const mh_plan *plan, mh_chain_range chains,
                                    const mh_checkpoint *checkpoint, size_t threads,
                                    mh_driver **driver, mh_error *error);

/* Teams from elsewhere may have to tune their jump afresh (run/migration.h), once, before all else.
 */
bool mh_driver_needs_migrating(const mh_driver *driver);
MH_CHECKED mh_status mh_driver_migrate(const mh_driver *driver, mh_error *error);

/* Advances until `goal` iterations are done, or soon after the clock passes `deadline` or the
 * interrupt is set, but by one iteration at least. All teams are then level and all their rows are
 * in the ledger. After a failure the driver is of no more use. */
MH_CHECKED mh_status mh_driver_advance(mh_driver *driver, mh_ledger *ledger, uint64_t goal,
                                       double deadline, const mh_interrupt *interrupt,
                                       mh_error *error);

/* At a review of burn-in: whether every team has, and their mean autocorrelation time. */
bool mh_driver_has_settled(const mh_driver *driver, double *tau);

/* Sets the checkpoint's iterations, seconds and teams. The regions are the teams' own memory. */
void mh_driver_describe(mh_driver *driver, mh_checkpoint *checkpoint);

/* A JSON array, for mh_reports_combine. */
const cJSON *mh_driver_reports(mh_arena *arena, const mh_driver *driver);

/* The run will get to that iteration unless it is stopped, so calls up to it may be made early. */
void mh_driver_foresee(mh_driver *driver, uint64_t goal);

#endif
