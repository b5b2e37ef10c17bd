/* A Euclidean metric with a centre: x = centre + L z, where z is about standard normal. In
 * Hamiltonian terms, L L^T is the inverse of the mass matrix. L is dense and lower triangular, or
 *
 *     L = D (I + U diag(stretches - 1) U^T),
 *
 * where D is diagonal and U has `rank` orthonormal columns, which may be none. */
#ifndef MH_MCMC_METRIC_H
#define MH_MCMC_METRIC_H

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* Above this many coordinates a metric that is found or learned is not dense, as that would cost
 * more than the density. */
enum { MH_DENSE_LIMIT = 256, MH_MOST_RANK = 256 };

typedef struct {
    uint64_t rank;
    double stretches[MH_MOST_RANK];
    double directions[]; /* U, n x rank by rows */
} mh_low_rank;

typedef struct {
    size_t n;
    bool dense;
    double *centre;
    double *factor, *inverse; /* of a dense L, n x n by rows; or the n of D */
    mh_low_rank *low_rank;    /* may be NULL */
} mh_metric;

/* The doubles that a metric without a low-rank part needs, and a standard one laid in them. */
size_t mh_metric_size(size_t n, bool dense);
mh_metric mh_metric_lay(double *memory, size_t n, bool dense);
mh_metric mh_metric_new(mh_arena *arena, size_t n, bool dense);

static inline size_t mh_low_rank_bytes(size_t n, size_t rank) {
    return sizeof(mh_low_rank) + n * rank * sizeof(double);
}

static inline size_t mh_metric_rank(const mh_metric *metric) {
    return metric->low_rank ? metric->low_rank->rank : 0;
}

/* Between metrics of one form, where `to` has room for the rank. */
void mh_metric_copy(const mh_metric *from, const mh_metric *to);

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

double mh_metric_covariance(const mh_metric *metric, size_t i, size_t j);
double mh_metric_log_volume(const mh_metric *metric); /* log det L */

/* The rest of these take no low-rank part. */

double mh_metric_precision(const mh_metric *metric, size_t i, size_t j);

/* Sets `part` to the centre and covariance of those coordinates of `whole`, the others held fixed.
 * With no coordinates it takes them all. */
void mh_metric_condition(const mh_metric *whole, const size_t *coordinates, const mh_metric *part);

/* x += L z, for one point. */
void mh_metric_displace(const mh_metric *metric, const double *z, double *x);

/* The squared length of the z of one point. */
double mh_metric_distance(const mh_metric *metric, const double *x);

/* Replaces a positive definite matrix by its inverse; false if it is not one. */
bool mh_matrix_invert(double *matrix, size_t n);

#endif
