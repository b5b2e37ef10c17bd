/* The eigenvalues of a symmetric matrix, in rising order, and its eigenvectors as columns. */
#ifndef MH_MODEL_SOLVERS_EIGEN_H
#define MH_MODEL_SOLVERS_EIGEN_H

#include "base/dispatch.h"
#include "model/tape/primitive.h"

typedef struct mh_eigen mh_eigen;

/* A thread's room for matrices of n rows, which is at least 1. */
mh_eigen *mh_eigen_new(mh_arena *arena, size_t n);

/* Takes the lower triangle, row by row. Gives the n values and then the matrix of vectors, all NaN
 * unless the elements are finite. They last until the next call. */
const double *mh_eigen_decompose(mh_eigen *room, const double *triangle);

/* The same as a primitive. */
typedef const mh_primitive *mh_eigen_maker(mh_arena *arena, size_t n);
mh_eigen_maker MH_ON_EACH_PATH(mh_eigen_primitive);

#endif
