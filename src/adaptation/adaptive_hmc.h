/* Hamiltonian trajectories in a learned metric, with their step size and length; for kernels. */
#ifndef MH_ADAPTATION_ADAPTIVE_HMC_H
#define MH_ADAPTATION_ADAPTIVE_HMC_H

#include "adaptation/esjd.h"
#include "adaptation/step_size.h"
#include "mcmc/hamiltonian.h"

#define mh_adaptive_hmc_start MH_ON_PATH(mh_adaptive_hmc_start)
#define mh_adaptive_hmc_step MH_ON_PATH(mh_adaptive_hmc_step)
#define mh_adaptive_hmc_learn MH_ON_PATH(mh_adaptive_hmc_learn)
#define mh_adaptive_hmc_cost MH_ON_PATH(mh_adaptive_hmc_cost)
#define mh_adaptive_hmc_report MH_ON_PATH(mh_adaptive_hmc_report)

enum { MH_LENGTHS_TRIED = 3 };

typedef struct {
    double paths, unstable, all_steps;
    double batches[MH_LENGTHS_TRIED], steps[MH_LENGTHS_TRIED]; /* before any retry */
} mh_adaptive_hmc_tally;

typedef struct {
    mh_step_size step_size;
    double longest_step; /* finite once many paths have needed smaller steps */
    double bold_step;    /* the step size until then */
    double length;       /* the mean, in sds */
    double rounds;       /* iterations of burn-in that had a trajectory */
    mh_adaptive_hmc_tally window;
    double rate, retry_ratio; /* of the last window that had any */
} mh_adaptive_hmc_state;

typedef struct {
    const mh_metric_adaptation *adaptation;
    const mh_jump *jump;
    double overhead; /* the cost of a trajectory, beside its steps, that the caller brings */
    mh_adaptive_hmc_state *state;
    mh_esjd esjds[MH_LENGTHS_TRIED];
    mh_hamiltonian *trajectory;
} mh_adaptive_hmc;

void mh_adaptive_hmc_start(mh_adaptive_hmc *hmc, const mh_metric_adaptation *adaptation,
                           const mh_marginals *marginals, const mh_jump *jump, const mh_rung *rung);

/* The iteration's trajectory number `repeat`, from 0. */
void mh_adaptive_hmc_step(mh_adaptive_hmc *hmc, mh_transition *transition, mh_batch *batch,
                          uint64_t repeat);

/* After each iteration of burn-in; `window_ended` is what mh_metric_adaptation_learn returned. */
void mh_adaptive_hmc_learn(mh_adaptive_hmc *hmc, uint64_t iteration, bool window_ended);

double mh_adaptive_hmc_cost(const mh_adaptive_hmc *hmc); /* of a trajectory */
void mh_adaptive_hmc_report(const mh_adaptive_hmc *hmc, cJSON *tuning);

#endif
