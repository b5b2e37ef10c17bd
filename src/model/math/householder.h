/* The QR decomposition, in tape operations. */
#ifndef MH_MODEL_MATH_HOUSEHOLDER_H
#define MH_MODEL_MATH_HOUSEHOLDER_H

#include "model/math/family.h"

/* Q has `inner` columns and R as many rows, with no negative element on its diagonal. `inner` is
 * the matrix's rows, or the lesser of its sizes. Either factor may be NULL. */
void mh_householder_qr(mh_arena *arena, mh_tape *tape, mh_grid matrix, size_t inner, mh_node *q,
                       mh_node *r);

#endif
