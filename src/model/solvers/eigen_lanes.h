/* Symmetric eigendecompositions, a different one in each lane; for kernels. */
#ifndef MH_MODEL_SOLVERS_EIGEN_LANES_H
#define MH_MODEL_SOLVERS_EIGEN_LANES_H

#include "model/solvers/evaluator.h"

#define mh_eigen_lanes_new MH_ON_PATH(mh_eigen_lanes_new)
#define mh_eigen_lanes_decompose MH_ON_PATH(mh_eigen_lanes_decompose)

typedef struct mh_eigen_lanes mh_eigen_lanes;

mh_eigen_lanes *mh_eigen_lanes_new(mh_arena *arena, size_t n);

/* As mh_eigen_decompose, but that each vector's first element is not negative. */
void mh_eigen_lanes_decompose(const mh_eigen_lanes *room, const mh_row *triangle, size_t width,
                              mh_row *results);

#endif
