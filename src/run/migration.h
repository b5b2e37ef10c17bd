/* Putting a checkpoint's regions into a team, also where they are of another release.
 *
 * What a jump has learned is of no use to a later release that tunes otherwise, nor where the
 * search, which every sitting repeats, has found another number of modes: the density's last bits
 * can decide that. Such a team keeps all else: its points, streams, counts and iteration. Its jump
 * is then tuned afresh, by a rehearsal of as much of burn-in as the run has done, after which the
 * chains are put back. That writes nothing and depends on the checkpoint alone, so a kill only
 * makes it happen again. */
#ifndef MH_RUN_MIGRATION_H
#define MH_RUN_MIGRATION_H

#include "run/checkpoint.h"
#include "sampler/sampler.h"

size_t mh_migration_count_rungs(const mh_team_state *saved);

/* Into a new team. If *needs_tuning is set, mh_migration_tune must follow before the team runs or
 * reports. */
MH_CHECKED mh_status mh_migration_restore(const mh_team *team, const mh_team_state *saved,
                                          bool *needs_tuning, mh_error *error);
MH_CHECKED mh_status mh_migration_tune(mh_team *team, const mh_team_state *saved, mh_error *error);

/* `what` is the part of the checkpoint that is not as this release has it. */
MH_CHECKED mh_status mh_migration_fail(const char *what, mh_error *error);

#endif
