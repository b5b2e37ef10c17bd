/* An orthonormal basis of the directions in which a sample varies most; for kernels. */
#ifndef MH_ADAPTATION_SUBSPACE_H
#define MH_ADAPTATION_SUBSPACE_H

#include "base/arena.h"
#include "mcmc/matrix_rows.h"

#define mh_subspace_new MH_ON_PATH(mh_subspace_new)
#define mh_subspace_find MH_ON_PATH(mh_subspace_find)
#define mh_subspace_add_covariance MH_ON_PATH(mh_subspace_add_covariance)
#define mh_subspace_combine MH_ON_PATH(mh_subspace_combine)

/* Directions are lanes: block b of the basis is n rows, which hold 16 of them. */
typedef struct {
    size_t n, blocks, size; /* size is the directions in use; any others are zero */
    mh_row *basis, *next;
    mh_row *products; /* scratch */
} mh_subspace;

mh_subspace mh_subspace_new(mh_arena *arena, size_t n, size_t most_size);

/* From `slots` batches of n rows, which are centred. With a `size` of n the basis is the axes. */
void mh_subspace_find(mh_subspace *subspace, const mh_row *sample, size_t slots, size_t size);

/* Adds the products of a batch's coordinates in the basis to a size x size matrix. */
void mh_subspace_add_covariance(const mh_subspace *subspace, const mh_row *batch, double *matrix);

/* out (n x count) = basis times `weights` (size x count). */
void mh_subspace_combine(const mh_subspace *subspace, const double *weights, size_t count,
                         double *out);

#endif
