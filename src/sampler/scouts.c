/* A scout is a copy of the team's batches, of which only one lane matters. It steps with the tuning
 * that the team has now, and learns nothing. */
#include "sampler/scouts.h"

#include <string.h>

#include "sampler/team.h"
#include "targets/black_box.h"

/* With more, the chains' own calls fill nearly all of the workers' time. */
enum { MOST_CHAINS_A_WORKER = 8 };

struct mh_scouts {
    const mh_team *team;
    mh_team *twin;
    size_t batch_count;          /* of all rungs */
    mh_batch *batches[MH_BATCH]; /* by lane */
    mh_prefetch *prefetch;
};

/* In slice sampling a chain's random numbers depend on the other chains' answers. */
bool mh_scouts_are_of_use(const mh_team *team) {
    const mh_sampler *sampler = team->sampler;
    const mh_black_box *box = sampler->density.black_box;
    size_t workers = box ? mh_black_box_workers(box) : 0, chains = sampler->starts.chains;
    return workers > 1 && team->chains > 1 && chains <= MOST_CHAINS_A_WORKER * workers &&
           !mh_team_tunes_jump(team, "slice");
}

static void copy_batches(const mh_scouts *self, const mh_batch *from, mh_batch *to) {
    size_t rows = from->density->dimension[MH_DECLARED];
    for (size_t b = 0; b < self->batch_count; b++) {
        *to[b].state = *from[b].state;
        memcpy(to[b].point, from[b].point, rows * sizeof(mh_row));
        memcpy(to[b].cache, from[b].cache, (rows + 1) * sizeof(mh_row));
    }
}

static void reset(void *object, size_t lane) {
    const mh_scouts *self = object;
    copy_batches(self, self->team->batches, self->batches[lane]);
}

static void step(void *object, size_t lane, uint64_t iteration) {
    const mh_scouts *self = object;
    mh_team *twin = self->twin;
    copy_batches(self, self->batches[lane], twin->batches);
    for (size_t b = 0; b < self->batch_count; b++) {
        twin->batches[b].iteration = iteration;
        twin->sampler->jump.entry->step(&twin->transitions[b / twin->batch_count],
                                        &twin->batches[b]);
    }
    if (twin->ladder)
        mh_ladder_swap(twin->ladder, iteration);
}

static void keep(void *object, size_t lane) {
    const mh_scouts *self = object;
    copy_batches(self, self->twin->batches, self->batches[lane]);
}

static mh_batch *new_batches(mh_arena *arena, const mh_scouts *self) {
    size_t rows = self->team->sampler->density.dimension[MH_DECLARED];
    mh_batch *batches = MH_NEW(arena, mh_batch, self->batch_count);
    for (size_t b = 0; b < self->batch_count; b++)
        batches[b] = (mh_batch){.density = &self->team->sampler->density,
                                .state = MH_NEW(arena, mh_batch_state, 1),
                                .point = MH_NEW(arena, mh_row, rows),
                                .cache = MH_NEW(arena, mh_row, rows + 1)};
    return batches;
}

mh_scouts *mh_scouts_new(mh_arena *arena, const mh_team *team, mh_team *twin) {
    const mh_sampler *sampler = team->sampler;
    const mh_target *target = sampler->density.target;
    size_t lanes = mh_size_least(team->chains, MH_BATCH);
    mh_scouts *self = MH_NEW(arena, mh_scouts, 1);
    *self = (mh_scouts){team, twin, .batch_count = sampler->ladder.rungs * team->batch_count};
    for (size_t lane = 0; lane < lanes; lane++)
        self->batches[lane] = new_batches(arena, self);
    for (size_t b = 0; b < self->batch_count; b++)
        twin->batches[b].rejections = NULL;
    self->prefetch = mh_prefetch_new(
        arena, (mh_prefetch_plan){.lanes = lanes,
                                  .dimension = target->dimension,
                                  .width = 1 + target->oracle->outputs,
                                  .share = (double)team->chains / (double)sampler->starts.chains,
                                  .scouting = {self, reset, step, keep}});
    return self;
}

/* Most jumps learn a step size from each iteration of burn-in, which moves every later point. One
 * that proposes from a surrogate learns only how often to make each kind of move. */
static bool is_foreseeable(const mh_sampler *sampler, uint64_t iteration) {
    return !sampler->tunes || iteration > sampler->burn_in ||
           (sampler->jump.surrogate && sampler->ladder.rungs == 1);
}

void mh_scouts_begin_iteration(mh_scouts *scouts, uint64_t iteration, uint64_t last) {
    const mh_team *team = scouts->team;
    const mh_sampler *sampler = team->sampler;
    mh_outlook outlook = {
        .iteration = iteration,
        .horizon = is_foreseeable(sampler, iteration) ? mh_size_most(team->goal, last) : iteration,
        .has_learned = sampler->tunes && iteration - 1 <= sampler->burn_in,
        .is_alone = team->goal > 0};
    if (!mh_black_box_look_ahead(sampler->density.black_box, scouts->prefetch, outlook))
        return;
    for (size_t i = 0; i < team->region_count; i++)
        memcpy(scouts->twin->regions[i].memory, team->regions[i].memory, team->regions[i].size);
}
