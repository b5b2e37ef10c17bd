/* Each lane picks a giver and a taker, and an amount that owes nothing to their values. So the
 * proposal is symmetric. */
#include "adaptation/transfers.h"

#include "base/lanes.h"
#include "base/size.h"
#include "mcmc/metropolis.h"
#include "mcmc/variate_buffer.h"

/* A number is held if in the last window it moved alone in less than this share of its tries. */
static const double HELD_BELOW = 0.01;

/* There is one transfer an iteration. If that share of them were taken, there is one for each held
 * number, up to this. */
enum { MOST_TRANSFERS = 16 };

/* In this window. Plain memory. */
typedef struct {
    double tries, moves;
} tally;

/* Plain memory. */
typedef struct {
    uint64_t held_count, repeats;
    tally transfers;
} schedule;

struct mh_transfers {
    mh_transition *transition;
    const mh_integer_moves *moves;
    size_t count;
    size_t *places; /* of each number among the jump's coordinates */
    tally *tallies; /* these three are kept */
    uint64_t *held;
    schedule *schedule;
};

mh_transfers *mh_transfers_new(const mh_rung *rung, mh_transition *transition,
                               const mh_integer_moves *moves, size_t count) {
    mh_transfers *self = MH_NEW(rung->arena, mh_transfers, 1);
    *self = (mh_transfers){.transition = transition, .moves = moves, .count = count};
    self->places = MH_NEW(rung->arena, size_t, count);
    self->tallies = MH_KEEP(rung, "lone moves", tally, count);
    self->held = MH_KEEP(rung, "held numbers", uint64_t, count);
    self->schedule = MH_KEEP(rung, "transfers", schedule, 1);
    for (size_t i = 0, k = 0; k < count; i++)
        if (transition->jump->coordinates[i] == *moves[k].group->coordinates)
            self->places[k++] = i;
    return self;
}

void mh_transfers_note(const mh_transfers *self, size_t k, const mh_row *before,
                       const mh_batch *batch) {
    const mh_row *now = &batch->point[*self->moves[k].group->coordinates];
    size_t moved = 0;
    for (size_t lane = 0; lane < batch->width; lane++)
        moved += now->lane[lane] != before->lane[lane];
    self->tallies[k].tries += (double)batch->width;
    self->tallies[k].moves += (double)moved;
}

/* The amount is 1 or, between walked numbers, at least k with a chance of 1 / k. */
static void propose(const mh_transfers *self, mh_batch *batch) {
    mh_transition *transition = self->transition;
    const mh_row *from = mh_transition_begin(transition, batch);
    size_t count = self->schedule->held_count;
    mh_row uniforms[3];
    mh_variates_uniform(&batch->state->streams, batch->width, uniforms, 3);
    for (size_t i = 0; i < transition->jump->count; i++)
        transition->proposal[i] = from[i];
    for (size_t lane = 0; lane < batch->width; lane++) {
        size_t first = (size_t)(uniforms[0].lane[lane] * (double)count);
        size_t second = first + 1 + (size_t)(uniforms[1].lane[lane] * (double)(count - 1));
        size_t giver = self->held[first % count], taker = self->held[second % count];
        bool are_walked = self->moves[giver].tuning && self->moves[taker].tuning;
        double amount = are_walked ? floor(1 / uniforms[2].lane[lane]) : 1;
        transition->proposal[self->places[giver]].lane[lane] -= amount;
        transition->proposal[self->places[taker]].lane[lane] += amount;
    }
}

void mh_transfers_step(const mh_transfers *self, mh_batch *batch, bool is_tuning) {
    mh_transition *transition = self->transition;
    for (size_t k = 0; k < self->schedule->repeats; k++) {
        propose(self, batch);
        mh_transition_evaluate(transition, batch, transition->proposal,
                               &transition->proposed_density, NULL);
        mh_metropolis_accept(transition, batch, NULL);
        if (!is_tuning)
            continue;
        self->schedule->transfers.tries += (double)batch->width;
        self->schedule->transfers.moves += mh_row_sum(&transition->taken, batch->width);
    }
}

void mh_transfers_begin_window(const mh_transfers *self) {
    tally transfers = self->schedule->transfers;
    size_t count = 0, repeats = 1;
    for (size_t k = 0; k < self->count; k++) {
        if (self->tallies[k].moves < HELD_BELOW * self->tallies[k].tries)
            self->held[count++] = k;
        self->tallies[k] = (tally){0};
    }
    if (transfers.moves > HELD_BELOW * transfers.tries)
        repeats = mh_size_least(count, MOST_TRANSFERS);
    *self->schedule = (schedule){.held_count = count, .repeats = count > 1 ? repeats : 0};
}
