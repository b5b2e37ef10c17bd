/* A known marginal density, as plain data that a run directory can keep and a report can draw. */
#ifndef MH_STATS_CURVE_H
#define MH_STATS_CURVE_H

#include <stdbool.h>
#include <stddef.h>

/* Families and their arguments:
 *   normal          mean, sd                  laplace      location, scale
 *   student_t       df, location, scale       gamma        shape, rate
 *   log_gamma       shape, rate: the log of a gamma variate
 *   beta            a, b                      categorical  the probabilities of 1, 2, ...
 *   normal_mixture  weight, mean, sd of each component in turn */
typedef struct {
    const char *family; /* NULL if nothing is known */
    bool exact;         /* the posterior itself; otherwise the prior */
    size_t count;
    const double *arguments;
} mh_curve;

/* NaN for an unknown family or a wrong count. */
double mh_curve_density(const mh_curve *curve, double x);

#endif
