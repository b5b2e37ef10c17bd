/* Covariance matrices that users give, for targets and jumps alike. */
#ifndef MH_TARGETS_COVARIANCE_H
#define MH_TARGETS_COVARIANCE_H

#include "base/arena.h"

/* The Cholesky factor of an n x n matrix, with zeros above the diagonal. Refuses, at `place`, a
 * matrix that is not symmetric but for rounding, or not positive definite. */
MH_CHECKED mh_status mh_covariance_factor(mh_arena *arena, const double *matrix, size_t n,
                                          mh_place place, double **lower_row_major,
                                          mh_error *error);

#endif
