/* A mode's log mass is its mean height plus its entropy. So a chain is restarted only if, over the
 * later half of a window, it lay further below the best than a difference of entropy would explain.
 * That is done as the next window begins, which leaves the copies a whole one in which to part. */
#include "adaptation/stragglers.h"

#include <math.h>

#include "adaptation/windows.h"

/* The gap must pass this, and one for each continuous coordinate, and two sds of the best's
 * heights.
 */
static const double LEAST_GAP = 10;

/* The chain that leads early is often one that has found a poor mode quickly. So none is restarted
 * before this iteration, while it still rises, or unless this share of them are as high as the
 * best.
 */
enum { EARLIEST = 300 };
static const double LEAST_SOUND = 0.25;

typedef struct {
    double count, mean, squares;
    double before; /* the mean in the window before */
} tally;

struct mh_stragglers {
    size_t chains, dimension;
    size_t next;    /* the chain whose height comes next in this iteration */
    tally *tallies; /* kept */
    double *restarts;
};

mh_stragglers *mh_stragglers_new(const mh_rung *rung, size_t dimension) {
    mh_stragglers made = {rung->chains, dimension, 0,
                          MH_KEEP(rung, "chain heights", tally, rung->chains),
                          MH_KEEP(rung, "restarts", double, 1)};
    return mh_arena_copy(rung->arena, &made, 1, sizeof made);
}

void mh_stragglers_note(mh_stragglers *self, const mh_batch *batch, const mh_row *heights,
                        uint64_t burn_in) {
    mh_window window = mh_window_at(batch->iteration, burn_in);
    if (2 * batch->iteration <= window.first + window.last)
        return;
    for (size_t lane = 0; lane < batch->width; lane++) {
        tally *own = &self->tallies[self->next++];
        double step = heights->lane[lane] - own->mean;
        own->mean += step / ++own->count;
        own->squares += step * (heights->lane[lane] - own->mean);
    }
}

static void copy_chain(mh_batch *batches, size_t from, size_t to) {
    const mh_batch *source = &batches[from / MH_BATCH];
    mh_batch *batch = &batches[to / MH_BATCH];
    mh_batch_state *state = batch->state;
    size_t lane = to % MH_BATCH;
    for (size_t i = 0; i < batch->density->dimension[state->scale]; i++)
        batch->point[i].lane[lane] = source->point[i].lane[from % MH_BATCH];
    state->move_count.lane[lane] += state->last_move.lane[lane] != (double)batch->iteration;
    state->last_move.lane[lane] = (double)batch->iteration;
    state->is_stale = true;
    state->cache_tag = 0;
}

static double lowest_sound_height(const mh_stragglers *self) {
    const tally *best = self->tallies;
    for (const tally *own = best; own < self->tallies + self->chains; own++)
        best = own->mean > best->mean ? own : best;
    return best->mean - LEAST_GAP - (double)self->dimension - 2 * sqrt(best->squares / best->count);
}

/* The sound chains take turns to be copied. */
static void replace_lowest(const mh_stragglers *self, mh_batch *batches) {
    const tally *all = self->tallies;
    double lowest = lowest_sound_height(self), sound = 0;
    for (size_t chain = 0; chain < self->chains; chain++)
        sound += all[chain].mean >= lowest;
    if (sound < fmax(LEAST_SOUND * (double)self->chains, 2))
        return;
    for (size_t chain = 0, from = 0; chain < self->chains; chain++) {
        if (all[chain].mean >= lowest || all[chain].mean - all[chain].before > LEAST_GAP)
            continue;
        do
            from = (from + 1) % self->chains;
        while (!(all[from].mean >= lowest));
        copy_chain(batches, from, chain);
        ++*self->restarts;
    }
}

void mh_stragglers_restart(mh_stragglers *self, mh_batch *batches, uint64_t iteration,
                           uint64_t burn_in) {
    mh_window window = mh_window_at(iteration, burn_in);
    self->next = 0;
    if (iteration != window.first || window.settles)
        return;
    if (iteration >= EARLIEST && self->tallies->count > 0)
        replace_lowest(self, batches);
    for (tally *own = self->tallies; own < self->tallies + self->chains; own++)
        *own = (tally){.before = own->mean};
}

double mh_stragglers_count(const mh_stragglers *self) {
    return *self->restarts;
}
