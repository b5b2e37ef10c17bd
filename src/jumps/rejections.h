/* Proposals at which a Stan program or a formula has no finite log density. Each chain counts its
 * own and keeps the first few, and those are traced again for their causes when a report is made.
 * So nothing depends on threads, teams or sittings. */
#ifndef MH_JUMPS_REJECTIONS_H
#define MH_JUMPS_REJECTIONS_H

#include "jumps/jump.h"

typedef struct mh_rejections mh_rejections;

/* For the crew's batches, out of `all_chains` in the run. It keeps one region. NULL if the target
 * is not written in the model language. */
mh_rejections *mh_rejections_start(const mh_crew *crew, mh_batch *batches, size_t all_chains,
                                   uint64_t burn_in);

/* After an evaluation of which some lane is not finite; `has_nan` if one is NaN or +infinity. */
void mh_rejections_note(const mh_batch *batch, const mh_row *point, const mh_row *log_density,
                        bool has_nan);

/* Whether its region is still all zeros. */
bool mh_rejections_are_none(const mh_rejections *rejections);

/* Adds to `report`, which is the last of `reports`. */
void mh_rejections_report(mh_rejections *rejections, uint64_t iterations, const cJSON *reports,
                          cJSON *report);

/* From all the teams' reports, the messages of the two warnings. The first is NULL unless a cause
 * was found, and the second unless the rejections are many. */
typedef struct {
    const char *nan_cause, *many_rejections;
} mh_rejection_notes;

mh_rejection_notes mh_rejections_combine(mh_arena *arena, const cJSON *reports, bool warns_of_nan);

#endif
