/* Coordinates in which a group's mean is swept into the intercept that the data cannot tell it
 * from; for kernels. */
#ifndef MH_MCMC_SWEEPING_H
#define MH_MCMC_SWEEPING_H

#include "mcmc/centring.h"

#define mh_sweeping_new MH_ON_PATH(mh_sweeping_new)
#define mh_sweeping_restore MH_ON_PATH(mh_sweeping_restore)
#define mh_sweeping_sweep MH_ON_PATH(mh_sweeping_sweep)
#define mh_sweeping_pull_back MH_ON_PATH(mh_sweeping_pull_back)

enum { MH_MOST_SWEEPS = 16, MH_MOST_INTERCEPTS = 8 };

/* To add 1 to every effect of the group does to the likelihood what adding `shares` to the
 * intercepts does. No effect or intercept may be a hyperparameter, and no intercept an effect. */
typedef struct {
    uint64_t level, first, count; /* the group's effects */
    uint64_t pivot;               /* the free coordinate of the one that stands for their mean */
    uint64_t intercept_count, intercepts[MH_MOST_INTERCEPTS];
    double shares[MH_MOST_INTERCEPTS];
} mh_sweep;

typedef struct {
    uint64_t count;
    mh_sweep sweeps[MH_MOST_SWEEPS];
} mh_sweeps;

typedef struct {
    const mh_centring *centring;
    mh_sweeps *state;              /* kept */
    mh_row pivots[MH_MOST_SWEEPS]; /* of the last swept points */
} mh_sweeping;

/* It changes nothing yet. NULL if `centring` is. */
mh_sweeping *mh_sweeping_new(const mh_centring *centring, const mh_rung *rung);

/* From swept points to free ones, and back, in place. Volumes and hyperparameters are kept. */
void mh_sweeping_restore(mh_sweeping *sweeping, mh_row *points, size_t width);
void mh_sweeping_sweep(mh_sweeping *sweeping, mh_row *points, size_t width);

/* After either, turns the gradient on the free scale into that of the swept points. */
void mh_sweeping_pull_back(const mh_sweeping *sweeping, size_t width, mh_row *gradient);

#endif
