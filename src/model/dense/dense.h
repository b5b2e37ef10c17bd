/* Large matrix operations, each as one operation of a tape. Matrices of nodes are row-major.
 *
 * Each returns false, and writes nothing, where scalars would do better: for a small matrix, whose
 * arithmetic runs for a whole batch at once, and for a regression on data, which the tape's passes
 * see into. An operation that the tape has already is not written again. */
#ifndef MH_MODEL_DENSE_DENSE_H
#define MH_MODEL_DENSE_DENSE_H

#include "model/tape/tape.h"

/* Until this is called, a tape takes them only on constants. `lasting` must outlive its programs,
 * none of which may be a Jacobian. */
void mh_dense_allow(mh_tape *tape, mh_arena *lasting);

/* What so many multiplications count for against a limit on the work of tracing. */
double mh_dense_work(double multiplications);

/* The factor is NaN unless the matrix is symmetric and positive definite. */
bool mh_dense_cholesky(mh_tape *tape, const mh_node *matrix, size_t n, mh_node *factor);

bool mh_dense_product(mh_tape *tape, const mh_node *a, size_t rows, size_t inner, const mh_node *b,
                      size_t columns, mh_node *product);

/* x with matrix * x = b. The first does not read above the diagonal. */
bool mh_dense_solve_lower(mh_tape *tape, const mh_node *matrix, size_t n, const mh_node *b,
                          size_t columns, mh_node *x);
bool mh_dense_solve(mh_tape *tape, const mh_node *matrix, size_t n, const mh_node *b,
                    size_t columns, mh_node *x);

/* The log of its absolute value, then its sign. */
bool mh_dense_determinant(mh_tape *tape, const mh_node *matrix, size_t n, mh_node parts[2]);

#endif
