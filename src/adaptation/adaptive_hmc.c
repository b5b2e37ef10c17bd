/* Tuning Hamiltonian trajectories. As in ChEES-HMC (Hoffman, Radul and Sountsov 2021), a batch
 * takes one jittered number of steps, so that its lanes stay in step. In burn-in three lengths are
 * tried in turn, and at the end of each window the one that mixed the slowest coordinate best for
 * its cost becomes the middle one. */
#include "adaptation/adaptive_hmc.h"

#include "adaptation/cost.h"
#include "base/lanes.h"
#include "mcmc/metropolis.h"

enum { MIDDLE = MH_LENGTHS_TRIED / 2, ONE_BOLD_IN = 4 };
static const double ACCEPTANCE = 0.8;
static const double MOST_STEPS = 256;      /* on average */
static const double LENGTH_RATIO = 1.7;    /* between the lengths tried */
static const double MOST_UNSTABLE = 0.015; /* beyond this share, smaller steps beat retries */
static const double MOST_WORK = 1500;      /* steps of a path's finest retry */

void mh_adaptive_hmc_start(mh_adaptive_hmc *hmc, const mh_metric_adaptation *adaptation,
                           const mh_marginals *marginals, const mh_jump *jump,
                           const mh_rung *rung) {
    *hmc =
        (mh_adaptive_hmc){.adaptation = adaptation,
                          .jump = jump,
                          .state = MH_KEEP(rung, "leap", mh_adaptive_hmc_state, 1),
                          .trajectory = mh_hamiltonian_new(rung->arena, &adaptation->metrics[0])};
    *hmc->state = (mh_adaptive_hmc_state){
        .step_size = {.size = pow((double)adaptation->n, -0.25), .target = ACCEPTANCE},
        .longest_step = INFINITY,
        .length = M_PI / 2, /* makes a normal's draws independent */
        .retry_ratio = 1};
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++)
        mh_esjd_start(&hmc->esjds[k], marginals, rung,
                      mh_arena_format(rung->arena, "length %zu", k + 1));
}

static double mean_steps(const mh_adaptive_hmc *hmc) {
    return fmin(fmax(hmc->state->length / hmc->state->step_size.size, 1), MOST_STEPS);
}

/* Multiples of the golden ratio spread the jitter evenly. */
static size_t count_steps(double mean, uint64_t iteration, uint64_t repeat) {
    double jitter = (double)((iteration + 1009 * repeat) * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
    return (size_t)fmax(mean * (0.5 + jitter) + 0.5, 1);
}

/* Early in burn-in the metric is wrong, and its paths are not worth refining or counting. */
static bool is_early(const mh_adaptive_hmc *hmc, uint64_t iteration) {
    return iteration <= hmc->jump->burn_in / 16;
}

/* As many as keep the finest retry within bounds, but at least one. */
static size_t count_refinements(double mean) {
    size_t count = 1;
    while (count < MH_MOST_REFINEMENTS && mean * pow(MH_REFINEMENT, (double)count + 1) < MOST_WORK)
        count++;
    return count;
}

static void step_and_measure(mh_adaptive_hmc *hmc, mh_transition *transition, mh_batch *batch,
                             uint64_t repeat) {
    mh_adaptive_hmc_state *state = hmc->state;
    size_t tried = (size_t)((uint64_t)state->rounds + repeat) % MH_LENGTHS_TRIED;
    if (mh_window_at(batch->iteration, transition->jump->burn_in).settles)
        tried = MIDDLE;
    double mean = state->length / state->step_size.size * pow(LENGTH_RATIO, (double)tried - MIDDLE);
    /* The first step sizes may be far too small, so the first paths are kept short. */
    mean = fmin(mean, fmin(8 + state->rounds, MOST_STEPS));
    size_t steps = count_steps(mean, batch->iteration, repeat);
    mh_esjd_before(&hmc->esjds[tried], transition, batch);
    mh_hamiltonian_outcome outcome =
        mh_hamiltonian_run(hmc->trajectory, transition, batch, state->step_size.size, steps,
                           is_early(hmc, batch->iteration) ? 0 : count_refinements(mean));
    mh_esjd_after(&hmc->esjds[tried], transition, batch);
    state->window.paths += (double)batch->width;
    state->window.unstable += outcome.unstable;
    state->window.all_steps += outcome.steps;
    state->window.steps[tried] += (double)steps;
    state->window.batches[tried]++;
    state->step_size.chance += outcome.chance;
    state->step_size.tries += (double)batch->width;
}

/* A target with a narrow place often has a wide one too, where steps that were cut down for the
 * first get nowhere. So some paths keep the uncut step; they are not retried, nor is their failure
 * a divergence. */
static bool is_bold(const mh_adaptive_hmc_state *state, uint64_t turn) {
    return state->bold_step > 2 * state->step_size.size && turn % ONE_BOLD_IN == 0;
}

void mh_adaptive_hmc_step(mh_adaptive_hmc *hmc, mh_transition *transition, mh_batch *batch,
                          uint64_t repeat) {
    if (mh_transition_is_tuning(transition, batch)) {
        step_and_measure(hmc, transition, batch, repeat);
        return;
    }
    const mh_adaptive_hmc_state *state = hmc->state;
    double mean = mean_steps(hmc);
    size_t steps = count_steps(mean, batch->iteration, repeat);
    if (is_bold(state, batch->iteration + repeat)) {
        mh_hamiltonian_run(hmc->trajectory, transition, batch, state->bold_step, steps, 0);
        return;
    }
    mh_hamiltonian_outcome outcome = mh_hamiltonian_run(
        hmc->trajectory, transition, batch, state->step_size.size, steps, count_refinements(mean));
    transition->counts->trajectories += (double)batch->width;
    transition->counts->divergences += outcome.diverged;
}

static double cost_of(const mh_adaptive_hmc *hmc, double steps) {
    double each =
        20 + mh_density_cost(hmc->jump->density, true) + 2 * mh_cost_of_product(hmc->adaptation);
    return mh_cost_of_chance(hmc->adaptation) + hmc->overhead +
           steps * hmc->state->retry_ratio * each;
}

double mh_adaptive_hmc_cost(const mh_adaptive_hmc *hmc) {
    return cost_of(hmc, mean_steps(hmc));
}

/* A rate r = 1 - rho gives r / (2 - r) effective draws a trajectory. */
static void choose_length(mh_adaptive_hmc *hmc) {
    mh_adaptive_hmc_state *state = hmc->state;
    double best = -1, factor = 1, planned = 0;
    for (size_t k = 0; k < MH_LENGTHS_TRIED; k++) {
        double rate = mh_esjd_read(&hmc->esjds[k]);
        double yield =
            rate / (2 - rate) / cost_of(hmc, state->window.steps[k] / state->window.batches[k]);
        if (yield >= best) {
            best = yield;
            factor = pow(LENGTH_RATIO, (double)k - MIDDLE);
            state->rate = rate;
        }
        planned += state->window.steps[k];
    }
    state->length =
        fmin(fmax(state->length * factor, 1), fmax(MOST_STEPS * state->step_size.size, 1));
    state->retry_ratio = state->window.all_steps / planned;
}

/* Acceptance alone would leave the step too long for a narrow place that few paths meet, so a
 * window with many unstable paths also puts a ceiling on it. */
void mh_adaptive_hmc_learn(mh_adaptive_hmc *hmc, uint64_t iteration, bool window_ended) {
    mh_adaptive_hmc_state *state = hmc->state;
    state->rounds += state->step_size.tries > 0;
    mh_step_size_update(&state->step_size);
    if ((window_ended || iteration == hmc->jump->burn_in) && state->window.paths > 0) {
        choose_length(hmc);
        if (state->window.unstable > 4 + MOST_UNSTABLE * state->window.paths &&
            !is_early(hmc, iteration / 2)) {
            state->bold_step = fmax(state->bold_step, state->step_size.size);
            state->longest_step = 0.6 * state->step_size.size;
        }
        state->window = (mh_adaptive_hmc_tally){0};
        mh_step_size_restart(&state->step_size);
    }
    state->step_size.size = fmin(state->step_size.size, state->longest_step);
}

void mh_adaptive_hmc_report(const mh_adaptive_hmc *hmc, cJSON *tuning) {
    mh_json_add_number(tuning, "step_size", hmc->state->step_size.size);
    mh_json_add_number(tuning, "mean_leaps", mean_steps(hmc));
}
