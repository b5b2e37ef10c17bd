/* The covariance S with S G S = X, for small covariances X of draws and G of their gradients. It is
 * the geometric mean of X and the inverse of G. */
#ifndef MH_ADAPTATION_GEOMETRIC_MEAN_H
#define MH_ADAPTATION_GEOMETRIC_MEAN_H

#include <stdbool.h>

#include "base/arena.h"

/* The matrices are size x size, by rows. No function here allocates, but the first. */
typedef struct {
    size_t size;
    double *of_draws, *of_gradients; /* sums of products, which solving overwrites */
    double *mean;
    double *values, *vectors; /* of the mean, by columns; those furthest in ratio from 1 first */
    double *scratch;
} mh_geometric_mean;

mh_geometric_mean *mh_geometric_mean_new(mh_arena *arena, size_t most_size);
void mh_geometric_mean_clear(mh_geometric_mean *self, size_t size);

/* From sums over `count` draws. In no direction is S more than `most_widening` times X. False if
 * the sums are not finite. */
bool mh_geometric_mean_solve(mh_geometric_mean *self, double count, double most_widening);

/* Sets the values and vectors, and overwrites the mean. */
void mh_geometric_mean_decompose(mh_geometric_mean *self);

#endif
