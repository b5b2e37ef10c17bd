/* Division by a matrix, which the operators share with the functions. */
#ifndef MH_MODEL_LIBRARY_BUILTIN_SOLVE_H
#define MH_MODEL_LIBRARY_BUILTIN_SOLVE_H

#include "model/values/tensor.h"

typedef enum { MH_SOLVE_ANY, MH_SOLVE_LOWER, MH_SOLVE_POSITIVE } mh_solve;

/* inverse(matrix) * b, and b * inverse(matrix). */
mh_tensor mh_matrix_divide_left(mh_context *context, const mh_tensor *matrix, const mh_tensor *b,
                                mh_solve how);
mh_tensor mh_matrix_divide_right(mh_context *context, const mh_tensor *b, const mh_tensor *matrix,
                                 mh_solve how);

#endif
