/* Pareto-smoothed importance sampling, for leaving out one observation. */
#ifndef MH_STATS_PARETO_H
#define MH_STATS_PARETO_H

#include <stddef.h>

/* A generalised Pareto distribution from 0. Its variance is finite for a shape below 1/2. */
typedef struct {
    double shape, scale;
} mh_pareto;

/* Of five or more excesses, in rising order. The shape is infinite if a quarter of them are 0. */
mh_pareto mh_pareto_fit(const double *excesses, size_t count);

/* How many of the greatest ratios are smoothed. `efficiency` is effective draws for each draw. */
size_t mh_pareto_tail_length(size_t draws, double efficiency);

/* The greatest shape at which so many draws give an estimate that can be trusted. */
double mh_pareto_limit(size_t draws);

typedef struct {
    double left_out, within; /* log predictive densities, without the observation and with it */
    double shape; /* infinite if the tail could not be fitted, and so was left as it is */
} mh_prediction;

/* From an observation's finite log likelihoods, in rising order. `scratch` holds `tail` numbers. */
mh_prediction mh_pareto_leave_out(const double *sorted, size_t draws, size_t tail, double *scratch);

#endif
