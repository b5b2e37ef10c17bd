/* The matrix operations that a tape can call, each on one lane's numbers. */
#ifndef MH_MODEL_DENSE_OPERATION_H
#define MH_MODEL_DENSE_OPERATION_H

#include "model/dense/matrix.h"

/* An adjoint whose `at` is NULL is not wanted. */
typedef struct {
    mh_matrix value, adjoint;
    mh_matrix_extent extent; /* of the adjoint; beyond it the elements are constants */
} mh_dense_argument;

typedef struct {
    mh_matrix_room room;
    mh_dense_argument a, b, result;
    mh_matrix_lu lu; /* if it pivots */
} mh_dense_job;

typedef struct {
    /* It leaves a and b as they were. */
    void (*run)(const mh_dense_job *job);
    /* Sets their adjoints, and may spoil that of the result. */
    void (*pull_back)(const mh_dense_job *job);
    bool pivots, reads_arguments_back;
    mh_matrix_extent result_extent;
} mh_dense_operation;

/* The factor of a, or NaNs. If its extent is WHOLE it is first tested for symmetry. */
extern const mh_dense_operation mh_operation_cholesky;

/* a * b; inverse(a) * b for a lower triangle, and for any a; the row (log |det a|, its sign). */
extern const mh_dense_operation mh_operation_product, mh_operation_solve_lower, mh_operation_solve,
    mh_operation_determinant;

#endif
