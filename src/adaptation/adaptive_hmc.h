/* Hamiltonian trajectories in a learned metric, with their step size and length; for kernels. */
#ifndef MH_ADAPTATION_ADAPTIVE_HMC_H
#define MH_ADAPTATION_ADAPTIVE_HMC_H

#include "adaptation/step_size.h"
#include "adaptation/trajectory_length.h"
#include "mcmc/hamiltonian.h"

#define mh_adaptive_hmc_start MH_ON_PATH(mh_adaptive_hmc_start)
#define mh_adaptive_hmc_step MH_ON_PATH(mh_adaptive_hmc_step)
#define mh_adaptive_hmc_learn MH_ON_PATH(mh_adaptive_hmc_learn)
#define mh_adaptive_hmc_is_held_back MH_ON_PATH(mh_adaptive_hmc_is_held_back)
#define mh_adaptive_hmc_cost MH_ON_PATH(mh_adaptive_hmc_cost)
#define mh_adaptive_hmc_report MH_ON_PATH(mh_adaptive_hmc_report)

typedef struct {
    mh_step_size step_size;
    double longest_step; /* finite while many paths have needed smaller steps */
    double bold_step;    /* the step size until then */
    double rounds;       /* iterations of burn-in that had a trajectory */
    double last_factor;  /* of the search for the step size; 0 once it is over */
    double unstable;     /* paths of this iteration */
    double stable_paths; /* since the last that was not */
    uint64_t precision;  /* an mh_precision */
} mh_adaptive_hmc_state;

typedef struct {
    const mh_metric_adaptation *adaptation;
    const mh_jump *jump;
    double overhead; /* the cost of a trajectory, beside its steps, that the caller brings */
    mh_adaptive_hmc_state *state;
    mh_length length;
    mh_hamiltonian *trajectory;
} mh_adaptive_hmc;

void mh_adaptive_hmc_start(mh_adaptive_hmc *hmc, const mh_metric_adaptation *adaptation,
                           const mh_marginals *marginals, const mh_jump *jump, const mh_rung *rung);

/* The iteration's trajectory number `repeat`, from 0. */
void mh_adaptive_hmc_step(mh_adaptive_hmc *hmc, mh_transition *transition, mh_batch *batch,
                          uint64_t repeat);

/* After each iteration of burn-in; `window_ended` is what mh_metric_adaptation_learn returned. */
void mh_adaptive_hmc_learn(mh_adaptive_hmc *hmc, uint64_t iteration, bool window_ended);

/* Whether it is unstable paths, and not acceptance, that limit the step. */
bool mh_adaptive_hmc_is_held_back(const mh_adaptive_hmc *hmc);

double mh_adaptive_hmc_cost(const mh_adaptive_hmc *hmc); /* of a trajectory */
void mh_adaptive_hmc_report(const mh_adaptive_hmc *hmc, cJSON *tuning);

#endif
