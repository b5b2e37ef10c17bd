/* Linear algebra and reductions, in tape operations. Matrices are row-major; the caller has
 * checked the sizes. `arena` is for temporaries, and no output overlaps an input. */
#ifndef MH_MODEL_MATH_ALGEBRA_H
#define MH_MODEL_MATH_ALGEBRA_H

#include "model/tape/tape.h"

/* The lower factor, zeros above. Requires a symmetric, positive definite matrix. */
void mh_algebra_cholesky(mh_tape *tape, const mh_node *matrix, size_t n, mh_node *factor);

/* The same in a new array, with the caller's words for the rejection. */
mh_node *mh_algebra_new_cholesky(mh_arena *arena, mh_tape *tape, const mh_node *matrix, size_t n,
                                 const char *reason);

/* lower * lower', exactly symmetric. What lies above the diagonal of `lower` is not read. */
void mh_algebra_square_lower(mh_tape *tape, const mh_node *lower, size_t n, mh_node *matrix);

/* The log Jacobian of that map: n log 2, plus (n - i) log lower[i, i] for i from 0. */
mh_node mh_algebra_log_square_jacobian(mh_tape *tape, const mh_node *lower, size_t n);

/* The log determinant of a triangular matrix with a positive diagonal. */
mh_node mh_algebra_log_diagonal(mh_tape *tape, const mh_node *matrix, size_t n);

mh_node mh_algebra_sum_squares(mh_tape *tape, const mh_node *x, size_t n);

/* x with lower * x = b, for n x `columns` of b. */
void mh_algebra_solve_lower(mh_tape *tape, const mh_node *lower, size_t n, const mh_node *b,
                            size_t columns, mh_node *x);

/* x with matrix * x = b, for any square matrix; returns log |det matrix|. `columns` may be 0.
 * `determinant` may be NULL. */
mh_node mh_algebra_solve(mh_arena *arena, mh_tape *tape, const mh_node *matrix, size_t n,
                         const mh_node *b, size_t columns, mh_node *x, mh_node *determinant);

mh_node mh_algebra_log_sum_exp(mh_arena *arena, mh_tape *tape, const mh_node *x, size_t n);

/* Returns the log of the sum of the exponentials, if they are finite. */
mh_node mh_algebra_softmax(mh_tape *tape, const mh_node *x, size_t n, mh_node *out);

#endif
