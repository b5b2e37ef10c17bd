/* A Euclidean metric with a centre: x = centre + factor * z, where z is about standard normal. In
 * Hamiltonian terms, factor * factor^T is the inverse of the mass matrix. */
#ifndef MH_MCMC_METRIC_H
#define MH_MCMC_METRIC_H

#include <stdbool.h>

#include "base/arena.h"

/* Above this many coordinates a metric that is found or learned is diagonal, as a dense one would
 * cost more than the density. */
enum { MH_DENSE_LIMIT = 256 };

typedef struct {
    size_t n;
    bool dense;
    double *centre;
    double *factor, *inverse; /* lower triangular, n x n by rows; or only the n of the diagonal */
} mh_metric;

/* The doubles that a metric needs, and a standard metric laid in that memory. */
size_t mh_metric_size(size_t n, bool dense);
mh_metric mh_metric_lay(double *memory, size_t n, bool dense);
mh_metric mh_metric_new(mh_arena *arena, size_t n, bool dense);

static inline double *mh_metric_diagonal(const mh_metric *metric, size_t i) {
    return &metric->factor[metric->dense ? i * metric->n + i : i];
}

/* Each of these keeps the inverse in step; after any other change of the factor, call the first. */
void mh_metric_invert(const mh_metric *metric);
void mh_metric_set_sds(const mh_metric *metric, const double *sds);
void mh_metric_scale(const mh_metric *metric, double by);

/* Gives a dense metric the covariance that is `covariance` (n x n, overwritten) in its own z.
 * False, with the metric unchanged, if that is not positive definite. */
bool mh_metric_refine(const mh_metric *metric, double *covariance);

/* Sets `part` to the centre and covariance of those coordinates of `whole`, the others held fixed.
 * With no coordinates it copies a metric of the same form. */
void mh_metric_condition(const mh_metric *whole, const size_t *coordinates, const mh_metric *part);

double mh_metric_covariance(const mh_metric *metric, size_t i, size_t j);
double mh_metric_log_volume(const mh_metric *metric); /* log det factor */

/* x += factor * z, for one point. */
void mh_metric_displace(const mh_metric *metric, const double *z, double *x);

/* The squared length of the z of one point. */
double mh_metric_distance(const mh_metric *metric, const double *x);

/* Replaces a positive definite matrix by its inverse; false if it is not one. */
bool mh_matrix_invert(double *matrix, size_t n);

#endif
