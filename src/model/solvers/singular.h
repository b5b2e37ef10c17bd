/* The thin singular value decomposition A = U diag(s) V', and the generalised inverse. */
#ifndef MH_MODEL_SOLVERS_SINGULAR_H
#define MH_MODEL_SOLVERS_SINGULAR_H

#include "model/tape/primitive.h"

/* Of a row-major matrix with at least as many rows as columns, and at least one. The results are U,
 * s and V end to end, or else the inverse. They are NaN unless the matrix is finite. */
typedef struct {
    size_t rows, columns;
    bool inverts;
} mh_singular;

size_t mh_singular_result_count(mh_singular wanted);
const double *mh_singular_find(mh_arena *arena, mh_singular wanted, const double *matrix);
const mh_primitive *mh_singular_primitive(mh_arena *arena, mh_singular wanted);

#endif
