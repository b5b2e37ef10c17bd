/* Proposals at which a Stan program or a formula has no finite log density. Each chain counts its
 * own and keeps the first few, and those are traced again for their causes when a report is made.
 * So nothing depends on threads, teams or sittings. */
#ifndef MH_MCMC_REJECTIONS_H
#define MH_MCMC_REJECTIONS_H

#include "mcmc/jump.h"

typedef struct mh_rejections mh_rejections;

/* For the rung's batches, out of `all_chains` in the run. It keeps one region. NULL if the target
 * is not written in the model language. */
mh_rejections *mh_rejections_start(const mh_rung *rung, mh_batch *batches, size_t all_chains,
                                   const uint64_t *burn_in);

/* NaN is sought in every iteration, but a density of zero only in these: often just after burn-in,
 * then rarely. The gaps are odd, to meet no jump's own cycle. */
enum { MH_EARLY_LOOK_GAP = 7, MH_EARLY_LOOKS = 300, MH_LATE_LOOK_GAP = 11 * MH_EARLY_LOOK_GAP };

static inline bool mh_rejections_is_look(uint64_t iteration, uint64_t burn_in) {
    uint64_t since = iteration - burn_in;
    return since % MH_EARLY_LOOK_GAP == 0 && iteration > burn_in &&
           (since <= (uint64_t)MH_EARLY_LOOKS * MH_EARLY_LOOK_GAP || since % MH_LATE_LOOK_GAP == 0);
}

/* Follows each evaluation that has a NaN or +infinity, and all while batch->is_watched. */
void mh_rejections_note(const mh_batch *batch, const mh_row *point, const mh_row *log_density);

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
