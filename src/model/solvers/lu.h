/* Linear systems, a different one in each lane. A singular one gives numbers that are not finite.
 */
#ifndef MH_MODEL_SOLVERS_LU_H
#define MH_MODEL_SOLVERS_LU_H

#include "model/solvers/evaluator.h"

typedef struct {
    size_t n;
    mh_row *entries; /* row-major: the matrix, and then its factors */
    mh_row *pivots;
} mh_lu;

static inline mh_lu mh_lu_new(mh_arena *arena, size_t n) {
    return (mh_lu){n, MH_NEW(arena, mh_row, n * n), MH_NEW(arena, mh_row, n)};
}

#define mh_lu_factor MH_ON_PATH(mh_lu_factor)
#define mh_lu_solve MH_ON_PATH(mh_lu_solve)

void mh_lu_factor(const mh_lu *lu, size_t width);

/* Overwrites the right-hand side. */
void mh_lu_solve(const mh_lu *lu, mh_row *x, size_t width);

#endif
