/* The insides of a sampler and a team, shared by the files that implement sampler/sampler.h. */
#ifndef MH_SAMPLER_TEAM_H
#define MH_SAMPLER_TEAM_H

#include "mcmc/rejections.h"
#include "sampler/evaluations.h"
#include "sampler/outputs.h"
#include "sampler/relabel.h"
#include "sampler/sampler.h"
#include "sampler/scouts.h"
#include "sampler/settling.h"
#include "sampler/start.h"
#include "sampler/tempering.h"
#include "sampler/visits.h"

struct mh_sampler {
    mh_density density;
    mh_search search;
    mh_jump jump;
    mh_starts starts;
    mh_ladder_plan ladder;
    mh_scale scale; /* MH_FREE if any part of the jump is */
    uint64_t seed, burn_in;
    size_t pool;
    bool tunes, burn_in_is_auto, skips_burn_in, has_stand_in;
    const cJSON *description; /* what every team's report begins with */
};

/* Completes a sampler whose density is open, for a target that is exact. */
MH_CHECKED mh_status mh_exact_open(mh_arena *arena, const mh_sampler_spec *spec,
                                   mh_sampler *sampler, mh_error *error);

/* Fills sampler->description, once all else is set. */
void mh_sampler_describe(mh_arena *arena, mh_sampler *sampler);

/* What is stored of a batch. */
typedef struct {
    mh_streams *streams; /* of generated columns */
    mh_row *columns;     /* and after them the log density */
} mh_stored_row;

/* Of a stored row, before the log density. */
static inline size_t mh_computed_columns(const mh_target *target) {
    return target->columns + target->unstored;
}

/* `since` is the iteration of the row before, and `updated` that of the last row to be written. */
typedef void mh_stored_row_writer(mh_team *team, double since, double updated,
                                  const mh_team_output *output);
mh_stored_row_writer MH_ON_EACH_PATH(mh_stored_row_write);

struct mh_team {
    const mh_sampler *sampler;
    size_t first_chain, chains;
    size_t batch_count;         /* a rung */
    mh_batch *batches;          /* rung by rung, the coldest first */
    mh_transition *transitions; /* one a rung */
    mh_stored_row *stored_rows;
    mh_ladder *ladder;         /* NULL without tempering */
    mh_visits *visits;         /* NULL unless several modes are known */
    mh_relabeller *relabeller; /* NULL unless the search is folded */
    mh_settling *settling;     /* NULL if burn-in has a set length */
    mh_outputs *outputs;       /* NULL unless the target has some */
    mh_scouts *scouts;         /* NULL unless they are of use */
    uint64_t goal;             /* from mh_team_foresee, or 0 */
    mh_tally *tallies;         /* by phase */
    mh_rejections *rejections; /* of the coldest rung, or NULL; its region is the last */
    mh_batch_settler *settle;
    mh_stored_row_writer *write_row;
    uint64_t *iterations;
    mh_region *regions;
    size_t region_count;
};

#endif
