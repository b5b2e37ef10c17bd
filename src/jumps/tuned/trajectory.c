/* Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011), with delayed rejection (Modi, Barnett and
 * Carpenter 2024). Where the energy along a lane's path is not conserved, the path is run again
 * with steps a third as long and three times as many. Its end is proposed only if the way back
 * would also have failed at every longer step, which keeps the move reversible. So a chain gets
 * into and out of a narrow place, and the common case pays nothing. */
#include "jumps/tuned/trajectory.h"

#include <string.h>

#include "base/lanes.h"
#include "jumps/move.h"
#include "jumps/stock.h"
#include "targets/mode/spread.h"

static const double ENERGY_TOLERANCE = 10;
static const double DEEPEST_FALL = 1000; /* of the log density, on a path that is then lost */

typedef struct {
    mh_row height, energy;
    mh_row conserved, unstable; /* 0 or 1; neither if the path ran into the edge of the support */
    mh_row *position, *momentum, *gradient;
} phase;

struct mh_trajectory {
    phase start, end, retry, back;
    mh_row size;
    const mh_shape *metric;
    mh_mover *mover;
    mh_batch *batch;
    size_t leaps, leaps_made;
};

mh_trajectory *mh_trajectory_new(mh_arena *arena, const mh_shape *metric) {
    mh_trajectory *t = MH_NEW(arena, mh_trajectory, 1);
    phase *phases[] = {&t->start, &t->end, &t->retry, &t->back};
    for (size_t k = 0; k < MH_COUNT(phases); k++) {
        phases[k]->position = MH_NEW(arena, mh_row, metric->n);
        phases[k]->momentum = MH_NEW(arena, mh_row, metric->n);
        phases[k]->gradient = MH_NEW(arena, mh_row, metric->n);
    }
    t->metric = metric;
    return t;
}

static void find_energy(const mh_trajectory *t, phase *at) {
    mh_spread_length(at->momentum, t->metric->n, t->batch->width, &at->energy);
    MH_EACH_VEC (v, t->batch->width)
        MH_VEC(at->energy, v) = 0.5 * MH_VEC(at->energy, v) - MH_VEC(at->height, v);
}

/* A path that leaves the support is lost. `lowest` is the least log density until then. */
static void judge(const mh_trajectory *t, const phase *from, const mh_row *lost,
                  const mh_row *lowest, phase *to) {
    double deepest = DEEPEST_FALL + (double)t->metric->n;
    find_energy(t, to);
    MH_EACH_VEC (v, t->batch->width) {
        mh_mask arrived = MH_VEC(*lost, v) == 0;
        mh_mask conserved = arrived & (mh_vec_abs(MH_VEC(to->energy, v) - MH_VEC(from->energy, v)) <
                                       ENERGY_TOLERANCE);
        mh_mask fell = MH_VEC(*lowest, v) < MH_VEC(from->height, v) - deepest;
        MH_VEC(to->conserved, v) = mh_vec_of_mask(conserved);
        MH_VEC(to->unstable, v) = mh_vec_of_mask(~conserved & (arrived | fell));
        MH_VEC(to->height, v) = mh_vec_select(arrived, MH_VEC(to->height, v), mh_vec_of(-INFINITY));
    }
}

/* The leapfrog integrator, at `level` refinements; backwards in time if `direction` is -1. */
static void integrate(mh_trajectory *t, const phase *from, size_t level, double direction,
                      phase *to) {
    const mh_shape *metric = t->metric;
    size_t width = t->batch->width, leaps = t->leaps;
    for (size_t k = 0; k < level; k++) {
        leaps *= MH_REFINEMENT;
        direction /= MH_REFINEMENT;
    }
    mh_row size, half, lost = {{0}}, lowest = from->height;
    MH_EACH_VEC (v, width) {
        MH_VEC(size, v) = direction * MH_VEC(t->size, v);
        MH_VEC(half, v) = 0.5 * MH_VEC(size, v);
    }
    mh_spread_pull(metric, from->momentum, &half, from->gradient, width, to->momentum);
    for (size_t k = 1; k <= leaps; k++) {
        mh_spread_push(metric, (k == 1 ? from : to)->position, &size, to->momentum, width,
                       to->position);
        mh_move_evaluate(t->mover, t->batch, to->position, &to->height, to->gradient);
        mh_spread_pull(metric, to->momentum, k == leaps ? &half : &size, to->gradient, width,
                       to->momentum);
        MH_EACH_VEC (v, width) {
            mh_vec height = MH_VEC(to->height, v);
            MH_VEC(lost, v) += mh_vec_of_mask(~(mh_vec_abs(height) < INFINITY));
            MH_VEC(lowest, v) = mh_vec_select(
                MH_VEC(lost, v) == 0, mh_vec_min(height, MH_VEC(lowest, v)), MH_VEC(lowest, v));
        }
    }
    t->leaps_made += leaps;
    judge(t, from, &lost, &lowest, to);
}

static void copy_where(const mh_row *where, const mh_row *from, size_t count, size_t width,
                       mh_row *to) {
    MH_EACH_VEC (v, width)
        for (size_t i = 0; i < count; i++)
            MH_VEC(to[i], v) =
                mh_vec_select(MH_VEC(*where, v) != 0, MH_VEC(from[i], v), MH_VEC(to[i], v));
}

/* Tries the lanes that are still unstable at one more level. */
static void retry(mh_trajectory *t, size_t level) {
    phase *end = &t->end, *again = &t->retry;
    size_t width = t->batch->width, n = t->metric->n;
    mh_row usable;
    integrate(t, &t->start, level, 1, again);
    MH_EACH_VEC (v, width) {
        MH_VEC(usable, v) = MH_VEC(end->unstable, v) * MH_VEC(again->conserved, v);
        MH_VEC(end->unstable, v) *= MH_VEC(again->unstable, v);
    }
    for (size_t coarser = 0; coarser < level && mh_row_sum(&usable, width) > 0; coarser++) {
        integrate(t, again, coarser, -1, &t->back);
        MH_EACH_VEC (v, width)
            MH_VEC(usable, v) *= MH_VEC(t->back.unstable, v);
    }
    copy_where(&usable, again->position, n, width, end->position);
    copy_where(&usable, again->gradient, n, width, end->gradient);
    copy_where(&usable, &again->height, 1, width, &end->height);
    copy_where(&usable, &again->energy, 1, width, &end->energy);
}

/* The batch's cache keeps the gradient at the current points. */
static void set_out(mh_trajectory *t, double step_size) {
    mh_batch *batch = t->batch;
    phase *start = &t->start;
    size_t n = t->metric->n;
    memcpy(start->position, mh_move_begin(t->mover, batch), n * sizeof(mh_row));
    start->gradient = batch->cache + 1;
    if (batch->state->cache_tag != mh_move_tag(t->mover, 0))
        mh_move_evaluate(t->mover, batch, start->position, &start->height, start->gradient);
    start->height = batch->state->log_density;
    mh_stock_normals(batch, start->momentum, n);
    find_energy(t, start);
    mh_variates_uniform(&batch->state->streams, batch->width, &t->size, 1);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(t->size, v) = step_size * (0.75 + 0.5 * MH_VEC(t->size, v));
}

mh_trajectory_outcome mh_trajectory_run(mh_trajectory *t, mh_mover *mover, mh_batch *batch,
                                        double step_size, size_t leaps, size_t refinements) {
    phase *start = &t->start, *end = &t->end;
    size_t width = batch->width;
    t->mover = mover;
    t->batch = batch;
    t->leaps = leaps;
    t->leaps_made = 0;
    end->position = mover->proposal;
    set_out(t, step_size);
    integrate(t, start, 0, 1, end);
    MH_EACH_VEC (v, width) {
        mh_mask arrived = MH_VEC(end->height, v) > -INFINITY;
        MH_VEC(mover->log_ratio, v) = mh_vec_select(
            arrived, MH_VEC(start->energy, v) - MH_VEC(end->energy, v), mh_vec_of(-INFINITY));
        if (refinements > 0) /* a lane is taken from one level only */
            MH_VEC(end->height, v) = mh_vec_select(MH_VEC(end->conserved, v) != 0,
                                                   MH_VEC(end->height, v), mh_vec_of(-INFINITY));
    }
    mh_trajectory_outcome outcome = {.chance = mh_move_chance(mover, batch),
                                     .unstable = mh_row_sum(&end->unstable, width)};
    for (size_t level = 1; level <= refinements && mh_row_sum(&end->unstable, width) > 0; level++)
        retry(t, level);
    mh_row hastings; /* the fall in kinetic energy */
    MH_EACH_VEC (v, width)
        MH_VEC(hastings, v) = (MH_VEC(start->energy, v) + MH_VEC(start->height, v)) -
                              (MH_VEC(end->energy, v) + MH_VEC(end->height, v));
    mover->proposed_density = end->height;
    mh_move_accept(mover, batch, &hastings);
    copy_where(&mover->taken, end->gradient, t->metric->n, width, start->gradient);
    batch->state->cache_tag = mh_move_tag(mover, 0);
    outcome.diverged = mh_row_sum(&end->unstable, width);
    outcome.leaps = (double)t->leaps_made;
    return outcome;
}
