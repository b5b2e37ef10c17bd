/* Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011), with delayed rejection (Modi, Barnett and
 * Carpenter 2024). Where the energy along a lane's path is not conserved, the path is run again
 * with steps a third as long and three times as many. Its end is proposed only if the way back
 * would also have failed at every longer step, which keeps the move reversible. So a chain gets
 * into and out of a narrow place, and the common case pays nothing. */
#include "mcmc/hamiltonian.h"

#include <string.h>

#include "base/lanes.h"
#include "mcmc/metric_rows.h"
#include "mcmc/metropolis.h"
#include "mcmc/variate_buffer.h"

static const double STEP_JITTER = 0.25;        /* either way */
static const double ROUNDING_TOLERANCE = 0.05; /* in the log ratio */

struct mh_hamiltonian {
    mh_phase_point start, end, retry, back;
    mh_leapfrog leapfrog;
    mh_row step_size;
    mh_hamiltonian_plan plan;
};

mh_hamiltonian *mh_hamiltonian_new(mh_arena *arena, const mh_metric *metric) {
    mh_hamiltonian *t = MH_NEW(arena, mh_hamiltonian, 1);
    mh_phase_point *phases[] = {&t->start, &t->end, &t->retry, &t->back};
    for (size_t k = 0; k < MH_COUNT(phases); k++) {
        phases[k]->position = MH_NEW(arena, mh_row, metric->n);
        phases[k]->velocity = MH_NEW(arena, mh_row, metric->n);
        phases[k]->gradient = MH_NEW(arena, mh_row, metric->n);
    }
    t->leapfrog.metric = metric;
    t->leapfrog.momentum = MH_NEW(arena, mh_row, metric->n);
    return t;
}

/* At `level` refinements; backwards in time if `direction` is -1. */
static void integrate(mh_hamiltonian *t, const mh_phase_point *from, size_t level, double direction,
                      mh_phase_point *to) {
    size_t steps = t->plan.steps;
    for (size_t k = 0; k < level; k++) {
        steps *= MH_REFINEMENT;
        direction /= MH_REFINEMENT;
    }
    mh_row step_size = {{0}};
    MH_EACH_VEC (v, t->leapfrog.batch->width)
        MH_VEC(step_size, v) = direction * MH_VEC(t->step_size, v);
    mh_leapfrog_integrate(&t->leapfrog, from, &step_size, steps,
                          to == &t->end ? t->plan.waypoints : NULL, to);
}

static void copy_where(const mh_row *where, const mh_row *from, size_t count, size_t width,
                       mh_row *to) {
    MH_EACH_VEC (v, width)
        for (size_t i = 0; i < count; i++)
            MH_VEC(to[i], v) =
                mh_vec_select(MH_VEC(*where, v) != 0, MH_VEC(from[i], v), MH_VEC(to[i], v));
}

/* Tries the lanes that are still unstable at one more level. */
static void retry(mh_hamiltonian *t, size_t level) {
    mh_phase_point *end = &t->end, *again = &t->retry;
    size_t width = t->leapfrog.batch->width, n = t->leapfrog.metric->n;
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
    copy_where(&usable, &again->log_density, 1, width, &end->log_density);
    copy_where(&usable, &again->energy, 1, width, &end->energy);
}

static double count_spoiled(mh_hamiltonian *t) {
    t->leapfrog.is_rough = true;
    integrate(t, &t->start, 0, 1, &t->retry);
    t->leapfrog.is_rough = false;
    double count = 0;
    for (size_t lane = 0; lane < t->leapfrog.batch->width; lane++) {
        double energy = t->end.energy.lane[lane], error = energy - t->start.energy.lane[lane];
        count += t->end.conserved.lane[lane] != 0 && !(fabs(t->retry.energy.lane[lane] - energy) <
                                                       ROUNDING_TOLERANCE * (1 + fabs(error)));
    }
    return count;
}

/* The batch's cache keeps the gradient at the current points. */
static void begin(mh_hamiltonian *t, double step_size) {
    mh_batch *batch = t->leapfrog.batch;
    mh_phase_point *start = &t->start;
    size_t n = t->leapfrog.metric->n;
    memcpy(start->position, mh_transition_begin(t->leapfrog.transition, batch), n * sizeof(mh_row));
    start->gradient = batch->cache + 1;
    if (batch->state->cache_tag != mh_transition_tag(t->leapfrog.transition, 0))
        mh_transition_evaluate(t->leapfrog.transition, batch, start->position, &start->log_density,
                               start->gradient);
    start->log_density = batch->state->log_density;
    mh_batch_normals(batch, t->leapfrog.momentum, n);
    mh_metric_multiply(t->leapfrog.metric, NULL, NULL, t->leapfrog.momentum, batch->width,
                       start->velocity);
    mh_leapfrog_find_energy(&t->leapfrog, start);
    mh_variates_uniform(&batch->state->streams, batch->width, &t->step_size, 1);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(t->step_size, v) = step_size * (1 + STEP_JITTER * (2 * MH_VEC(t->step_size, v) - 1));
}

mh_hamiltonian_outcome mh_hamiltonian_run(mh_hamiltonian *t, mh_transition *transition,
                                          mh_batch *batch, mh_hamiltonian_plan plan) {
    mh_phase_point *start = &t->start, *end = &t->end;
    size_t width = batch->width;
    t->leapfrog.transition = transition;
    t->leapfrog.batch = batch;
    t->leapfrog.is_rough = plan.precision == MH_SINGLE;
    t->plan = plan;
    end->position = transition->proposal;
    begin(t, plan.step_size);
    integrate(t, start, 0, 1, end);
    double spoiled = plan.precision == MH_COMPARED ? count_spoiled(t) : 0;
    MH_EACH_VEC (v, width) {
        mh_mask arrived = MH_VEC(end->log_density, v) > -INFINITY;
        MH_VEC(transition->log_ratio, v) = mh_vec_select(
            arrived, MH_VEC(start->energy, v) - MH_VEC(end->energy, v), mh_vec_of(-INFINITY));
        if (plan.refinements > 0) /* a lane is taken from one level only */
            MH_VEC(end->log_density, v) = mh_vec_select(
                MH_VEC(end->conserved, v) != 0, MH_VEC(end->log_density, v), mh_vec_of(-INFINITY));
    }
    mh_hamiltonian_outcome outcome = {.chances = mh_metropolis_acceptance(transition, batch),
                                      .unstable = mh_row_sum(&end->unstable, width),
                                      .spoiled = spoiled};
    for (size_t level = 1; level <= plan.refinements && mh_row_sum(&end->unstable, width) > 0;
         level++)
        retry(t, level);
    mh_row hastings; /* the fall in kinetic energy */
    MH_EACH_VEC (v, width)
        MH_VEC(hastings, v) = (MH_VEC(start->energy, v) + MH_VEC(start->log_density, v)) -
                              (MH_VEC(end->energy, v) + MH_VEC(end->log_density, v));
    transition->proposed_density = end->log_density;
    mh_metropolis_accept(transition, batch, &hastings);
    copy_where(&transition->taken, end->gradient, t->leapfrog.metric->n, width, start->gradient);
    batch->state->cache_tag = mh_transition_tag(transition, 0);
    outcome.diverged = mh_row_sum(&end->unstable, width);
    return outcome;
}
