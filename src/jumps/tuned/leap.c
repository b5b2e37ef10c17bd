/* Tuning Hamiltonian trajectories. As in ChEES-HMC (Hoffman, Radul and Sountsov 2021), a batch
 * takes one jittered number of leaps, so that its lanes stay in step. In burn-in three lengths are
 * tried in turn, and at the end of each window the one that mixed the slowest coordinate best for
 * its cost becomes the middle one. */
#include "jumps/tuned/leap.h"

#include "base/lanes.h"
#include "jumps/move.h"
#include "jumps/tuned/cost.h"

enum { MIDDLE = MH_LENGTHS_TRIED / 2, ONE_BOLD_IN = 4 };
static const double ACCEPTANCE = 0.8;
static const double MOST_LEAPS = 256;      /* on average */
static const double LENGTH_RATIO = 1.7;    /* between the lengths tried */
static const double MOST_UNSTABLE = 0.015; /* beyond this share, smaller steps beat retries */
static const double MOST_WORK = 1500;      /* leaps of a path's finest retry */

void mh_leap_start(mh_leap *leap, const mh_fit *fit, const mh_ruler *ruler, const mh_jump *jump,
                   const mh_crew *crew) {
    *leap = (mh_leap){.fit = fit,
                      .jump = jump,
                      .state = MH_KEEP(crew, "leap", mh_leap_state, 1),
                      .trajectory = mh_trajectory_new(crew->arena, &fit->shapes[0])};
    *leap->state =
        (mh_leap_state){.pace = {.size = pow((double)fit->n, -0.25), .target = ACCEPTANCE},
                        .longest_step = INFINITY,
                        .length = M_PI / 2, /* makes a normal's draws independent */
                        .retry_ratio = 1};
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++)
        mh_meter_start(&leap->meters[k], ruler, crew,
                       mh_arena_format(crew->arena, "length %zu", k + 1));
}

static double mean_leaps(const mh_leap *leap) {
    return fmin(fmax(leap->state->length / leap->state->pace.size, 1), MOST_LEAPS);
}

/* Multiples of the golden ratio spread the jitter evenly. */
static size_t count_leaps(double mean, uint64_t iteration, uint64_t repeat) {
    double jitter = (double)((iteration + 1009 * repeat) * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
    return (size_t)fmax(mean * (0.5 + jitter) + 0.5, 1);
}

/* Early in burn-in the shape is wrong, and its paths are not worth refining or counting. */
static bool is_early(const mh_leap *leap, uint64_t iteration) {
    return iteration <= leap->jump->burn_in / 16;
}

/* As many as keep the finest retry within bounds, but at least one. */
static size_t count_refinements(double mean) {
    size_t count = 1;
    while (count < MH_MOST_REFINEMENTS && mean * pow(MH_REFINEMENT, (double)count + 1) < MOST_WORK)
        count++;
    return count;
}

static void step_and_measure(mh_leap *leap, mh_mover *mover, mh_batch *batch, uint64_t repeat) {
    mh_leap_state *state = leap->state;
    size_t tried = (size_t)((uint64_t)state->rounds + repeat) % MH_LENGTHS_TRIED;
    if (mh_window_at(batch->iteration, mover->jump->burn_in).settles)
        tried = MIDDLE;
    double mean = state->length / state->pace.size * pow(LENGTH_RATIO, (double)tried - MIDDLE);
    /* The first step sizes may be far too small, so the first paths are kept short. */
    mean = fmin(mean, fmin(8 + state->rounds, MOST_LEAPS));
    size_t leaps = count_leaps(mean, batch->iteration, repeat);
    mh_meter_before(&leap->meters[tried], mover, batch);
    mh_trajectory_outcome outcome =
        mh_trajectory_run(leap->trajectory, mover, batch, state->pace.size, leaps,
                          is_early(leap, batch->iteration) ? 0 : count_refinements(mean));
    mh_meter_after(&leap->meters[tried], mover, batch);
    state->window.paths += (double)batch->width;
    state->window.unstable += outcome.unstable;
    state->window.all_leaps += outcome.leaps;
    state->window.leaps[tried] += (double)leaps;
    state->window.batches[tried]++;
    state->pace.chance += outcome.chance;
    state->pace.tries += (double)batch->width;
}

/* A target with a narrow place often has a wide one too, where steps that were cut down for the
 * first get nowhere. So some paths keep the uncut step; they are not retried, nor is their failure
 * a divergence. */
static bool is_bold(const mh_leap_state *state, uint64_t turn) {
    return state->bold_step > 2 * state->pace.size && turn % ONE_BOLD_IN == 0;
}

void mh_leap_step(mh_leap *leap, mh_mover *mover, mh_batch *batch, uint64_t repeat) {
    if (mh_move_is_tuning(mover, batch)) {
        step_and_measure(leap, mover, batch, repeat);
        return;
    }
    const mh_leap_state *state = leap->state;
    double mean = mean_leaps(leap);
    size_t leaps = count_leaps(mean, batch->iteration, repeat);
    if (is_bold(state, batch->iteration + repeat)) {
        mh_trajectory_run(leap->trajectory, mover, batch, state->bold_step, leaps, 0);
        return;
    }
    mh_trajectory_outcome outcome = mh_trajectory_run(
        leap->trajectory, mover, batch, state->pace.size, leaps, count_refinements(mean));
    mover->counts->trajectories += (double)batch->width;
    mover->counts->divergences += outcome.diverged;
}

static double cost_of(const mh_leap *leap, double leaps) {
    double each =
        20 + mh_density_cost(leap->jump->density, true) + 2 * mh_cost_of_product(leap->fit);
    return mh_cost_of_chance(leap->fit) + leap->overhead + leaps * leap->state->retry_ratio * each;
}

double mh_leap_cost(const mh_leap *leap) {
    return cost_of(leap, mean_leaps(leap));
}

/* A rate r = 1 - rho gives r / (2 - r) effective draws a trajectory. */
static void choose_length(mh_leap *leap) {
    mh_leap_state *state = leap->state;
    double best = -1, factor = 1, planned = 0;
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++) {
        double rate = mh_meter_read(&leap->meters[k]);
        double yield =
            rate / (2 - rate) / cost_of(leap, state->window.leaps[k] / state->window.batches[k]);
        if (yield >= best) {
            best = yield;
            factor = pow(LENGTH_RATIO, (double)k - MIDDLE);
            state->rate = rate;
        }
        planned += state->window.leaps[k];
    }
    state->length = fmin(fmax(state->length * factor, 1), fmax(MOST_LEAPS * state->pace.size, 1));
    state->retry_ratio = state->window.all_leaps / planned;
}

/* Acceptance alone would leave the step too long for a narrow place that few paths meet, so a
 * window with many unstable paths also puts a ceiling on it. */
void mh_leap_learn(mh_leap *leap, uint64_t iteration, bool window_ended) {
    mh_leap_state *state = leap->state;
    state->rounds += state->pace.tries > 0;
    mh_pace_update(&state->pace);
    if ((window_ended || iteration == leap->jump->burn_in) && state->window.paths > 0) {
        choose_length(leap);
        if (state->window.unstable > 4 + MOST_UNSTABLE * state->window.paths &&
            !is_early(leap, iteration / 2)) {
            state->bold_step = fmax(state->bold_step, state->pace.size);
            state->longest_step = 0.6 * state->pace.size;
        }
        state->window = (mh_leap_tally){0};
        mh_pace_restart(&state->pace);
    }
    state->pace.size = fmin(state->pace.size, state->longest_step);
}

void mh_leap_report(const mh_leap *leap, cJSON *tuning) {
    mh_json_add_number(tuning, "step_size", leap->state->pace.size);
    mh_json_add_number(tuning, "mean_leaps", mean_leaps(leap));
}
