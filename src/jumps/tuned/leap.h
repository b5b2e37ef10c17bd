/* Hamiltonian trajectories in a learned shape, with their step size and length; for kernels. */
#ifndef MH_JUMPS_TUNED_LEAP_H
#define MH_JUMPS_TUNED_LEAP_H

#include "jumps/tuned/meter.h"
#include "jumps/tuned/pace.h"
#include "jumps/tuned/trajectory.h"

#define mh_leap_start MH_ON_PATH(mh_leap_start)
#define mh_leap_step MH_ON_PATH(mh_leap_step)
#define mh_leap_learn MH_ON_PATH(mh_leap_learn)
#define mh_leap_cost MH_ON_PATH(mh_leap_cost)
#define mh_leap_report MH_ON_PATH(mh_leap_report)

enum { MH_LENGTHS_TRIED = 3 };

typedef struct {
    double paths, unstable, all_leaps;
    double batches[MH_LENGTHS_TRIED], leaps[MH_LENGTHS_TRIED]; /* before any retry */
} mh_leap_tally;

typedef struct {
    mh_pace pace;
    double longest_step; /* finite once many paths have needed smaller steps */
    double bold_step;    /* the step size until then */
    double length;       /* the mean, in sds */
    double rounds;       /* iterations of burn-in that had a trajectory */
    mh_leap_tally window;
    double rate, retry_ratio; /* of the last window that had any */
} mh_leap_state;

typedef struct {
    const mh_fit *fit;
    const mh_jump *jump;
    double overhead; /* the cost of a trajectory, beside its leaps, that the caller brings */
    mh_leap_state *state;
    mh_meter meters[MH_LENGTHS_TRIED];
    mh_trajectory *trajectory;
} mh_leap;

void mh_leap_start(mh_leap *leap, const mh_fit *fit, const mh_ruler *ruler, const mh_jump *jump,
                   const mh_crew *crew);

/* The iteration's trajectory number `repeat`, from 0. */
void mh_leap_step(mh_leap *leap, mh_mover *mover, mh_batch *batch, uint64_t repeat);

/* After each iteration of burn-in; `window_ended` is what mh_fit_learn returned. */
void mh_leap_learn(mh_leap *leap, uint64_t iteration, bool window_ended);

double mh_leap_cost(const mh_leap *leap); /* of a trajectory */
void mh_leap_report(const mh_leap *leap, cJSON *tuning);

#endif
