/* Tuning Hamiltonian trajectories: the step size, and what to do about paths that are unstable. */
#include "adaptation/adaptive_hmc.h"

#include "adaptation/cost.h"
#include "base/lanes.h"
#include "mcmc/metropolis.h"

enum { ONE_BOLD_IN = 4, ROUNDS_A_CHOICE = 3 };
static const double ACCEPTANCE = 0.82;
static const double MOST_UNSTABLE = 0.006; /* beyond this share, smaller steps beat retries */
static const double CUT = 0.8;             /* in the log of the step, were all paths unstable */
static const double RELIEF = 1.2;          /* of the ceiling on the step, under a new metric */
static const double MOST_WORK = 1500;      /* steps of a path's finest retry */
static const double MOST_SPOILED = 0.2;    /* share of paths, by single precision */
static const double LONGEST_STEP = 2;      /* a quarter of a turn */

static mh_precision untried_precision(const mh_jump *jump) {
    return mh_density_has_single(jump->density) ? MH_COMPARED : MH_DOUBLE;
}

void mh_adaptive_hmc_start(mh_adaptive_hmc *hmc, const mh_metric_adaptation *adaptation,
                           const mh_marginals *marginals, const mh_jump *jump,
                           const mh_rung *rung) {
    *hmc = (mh_adaptive_hmc){.adaptation = adaptation,
                             .jump = jump,
                             .state = MH_KEEP(rung, "hmc", mh_adaptive_hmc_state, 1),
                             .trajectory = mh_hamiltonian_new(rung->arena, adaptation->metrics)};
    *hmc->state = (mh_adaptive_hmc_state){
        .step_size = {.size = pow((double)adaptation->n, -0.25), .target = ACCEPTANCE},
        .longest_step = INFINITY,
        .last_factor = 1,
        .precision = untried_precision(jump)};
    mh_length_start(&hmc->length, marginals, rung);
}

static double mean_steps(const mh_adaptive_hmc *hmc) {
    return fmin(
        fmax(mh_length_chosen(&hmc->length) / mh_leapfrog_time(hmc->state->step_size.size), 1),
        MH_MOST_STEPS);
}

/* Multiples of the golden ratio spread the jitter evenly. */
static double jitter_of(const mh_batch *batch, uint64_t repeat) {
    return (double)((batch->iteration + 1009 * repeat) * 0x9e3779b97f4a7c15 >> 11) * 0x1p-53;
}

/* Early in burn-in the metric is wrong, and unstable paths tell nothing of the target. */
static bool is_early(const mh_adaptive_hmc *hmc, uint64_t iteration) {
    return iteration <= hmc->jump->burn_in / 16 || iteration <= (uint64_t)2 * MH_SHORTEST_WINDOW;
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
    /* The first step sizes may be far too small, so the first paths are kept short. */
    size_t steps = mh_length_plan(&hmc->length, mh_leapfrog_time(state->step_size.size),
                                  jitter_of(batch, repeat), fmin(8 + state->rounds, MH_MOST_STEPS));
    mh_hamiltonian_plan plan = {state->step_size.size, steps, 0, (mh_precision)state->precision,
                                &hmc->length.waypoints};
    mh_hamiltonian_outcome outcome = mh_hamiltonian_run(hmc->trajectory, transition, batch, plan);
    if (plan.precision == MH_COMPARED && steps > 1)
        state->precision =
            outcome.spoiled > MOST_SPOILED * (double)batch->width ? MH_DOUBLE : MH_SINGLE;
    mh_length_measure(&hmc->length, &outcome.chances, batch->width);
    state->unstable += outcome.unstable;
    state->step_size.chance += mh_row_sum(&outcome.chances, batch->width);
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
    mh_hamiltonian_plan plan = {.step_size = state->bold_step,
                                .steps = mh_length_count_steps(mean, jitter_of(batch, repeat)),
                                .precision = state->precision == MH_SINGLE ? MH_SINGLE : MH_DOUBLE};
    if (is_bold(state, batch->iteration + repeat)) {
        mh_hamiltonian_run(hmc->trajectory, transition, batch, plan);
        return;
    }
    plan.step_size = state->step_size.size;
    /* One lane's retry costs the batch several paths, and one chance a row gets it out of a neck.
     */
    plan.refinements = repeat == 0 ? count_refinements(mean) : 0;
    mh_hamiltonian_outcome outcome = mh_hamiltonian_run(hmc->trajectory, transition, batch, plan);
    if (plan.refinements == 0)
        return;
    transition->counts->trajectories += (double)batch->width;
    transition->counts->divergences += outcome.diverged;
}

static double cost_of_gradient(const mh_adaptive_hmc *hmc) {
    const mh_density *density = hmc->jump->density;
    return hmc->state->precision == MH_DOUBLE ? mh_density_cost(density, true)
                                              : mh_density_single_cost(density);
}

static double cost_of_step(const mh_adaptive_hmc *hmc) {
    return 20 + cost_of_gradient(hmc) + 2 * mh_cost_of_product(hmc->adaptation);
}

/* The last gradient of a path is in doubles. */
static double overhead(const mh_adaptive_hmc *hmc) {
    return mh_cost_of_chance(hmc->adaptation) + 2 * mh_cost_of_product(hmc->adaptation) +
           mh_density_cost(hmc->jump->density, true) - cost_of_gradient(hmc) + hmc->overhead;
}

double mh_adaptive_hmc_cost(const mh_adaptive_hmc *hmc) {
    return overhead(hmc) + mean_steps(hmc) * cost_of_step(hmc);
}

/* A new metric can call for a step of quite another size. Rejections grow about as its square, so
 * it is moved by that law until it turns, and only then steered. */
static void update_step_size(mh_adaptive_hmc_state *state) {
    mh_step_size *step = &state->step_size;
    double accepted = step->chance / step->tries;
    double factor = fmin(fmax(sqrt((1 - step->target) / (1 - fmin(accepted, 0.999))), 0.4), 2);
    if (state->last_factor == 0 || step->tries < MH_BATCH / 2.0 || fabs(log(factor)) < 0.25 ||
        (factor - 1) * (state->last_factor - 1) < 0 ||
        (factor > 1 && step->size >= state->longest_step)) {
        state->last_factor = 0;
        mh_step_size_update(step);
        return;
    }
    state->last_factor = factor;
    step->size = fmin(fmax(step->size * factor, 1e-12), 1e6);
    step->chance = step->tries = 0;
}

/* Acceptance alone would leave the step too long for a narrow place that few paths meet. So each
 * unstable path lowers a ceiling on it, which rises ever faster while there are none. */
static void update_ceiling(mh_adaptive_hmc_state *state) {
    double paths = state->step_size.tries, size = state->step_size.size;
    if (state->unstable > 0) {
        double excess = state->unstable / paths - MOST_UNSTABLE;
        state->bold_step = fmax(state->bold_step, size);
        state->longest_step = size * exp(-CUT * fmin(excess, 0.25));
        state->stable_paths = 0;
    } else {
        state->stable_paths += paths;
        state->longest_step *=
            exp(CUT * MOST_UNSTABLE * fmax(state->stable_paths * MOST_UNSTABLE, 1));
    }
}

void mh_adaptive_hmc_learn(mh_adaptive_hmc *hmc, uint64_t iteration, bool window_ended) {
    mh_adaptive_hmc_state *state = hmc->state;
    bool is_end = window_ended || iteration == hmc->jump->burn_in,
         has_run = state->step_size.tries > 0;
    if (has_run) {
        state->rounds++;
        if (!is_early(hmc, iteration) && state->last_factor == 0)
            update_ceiling(state);
        state->unstable = 0;
        update_step_size(state);
        state->step_size.size =
            fmin(state->step_size.size, fmin(state->longest_step, LONGEST_STEP));
    }
    if (is_end || (has_run && (uint64_t)state->rounds % ROUNDS_A_CHOICE == 0))
        mh_length_update(&hmc->length, overhead(hmc) / cost_of_step(hmc));
    if (!window_ended)
        return;
    state->bold_step = state->step_size.size;
    state->longest_step *= RELIEF;
    state->last_factor = 1;
    state->precision = untried_precision(hmc->jump);
    mh_step_size_restart(&state->step_size);
    mh_length_restart(&hmc->length);
}

bool mh_adaptive_hmc_is_held_back(const mh_adaptive_hmc *hmc) {
    return hmc->state->longest_step < 1.3 * hmc->state->step_size.size;
}

void mh_adaptive_hmc_report(const mh_adaptive_hmc *hmc, cJSON *tuning) {
    mh_json_add_number(tuning, "step_size", hmc->state->step_size.size);
    mh_json_add_number(tuning, "mean_leaps", mean_steps(hmc));
    mh_json_add_number(tuning, "rank", (double)mh_metric_rank(hmc->adaptation->metrics));
    mh_json_add_text(tuning, "precision", hmc->state->precision == MH_SINGLE ? "single" : "double");
}
