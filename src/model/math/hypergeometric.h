/* The generalised hypergeometric function pFq(a; b; z). */
#ifndef MH_MODEL_MATH_HYPERGEOMETRIC_H
#define MH_MODEL_MATH_HYPERGEOMETRIC_H

#include "model/tape/tape.h"

enum { MH_MAX_HYPERGEOMETRIC = 32 }; /* p + q */

/* `x` has a, b and z. These reject a point at which the series diverges, takes too long, or loses
 * half its digits. `lasting` must outlive the tape's programs. */
mh_node mh_hypergeometric(mh_arena *lasting, mh_tape *tape, size_t p, size_t q, const mh_node *x);
mh_node mh_hypergeometric_2f1(mh_tape *tape, const mh_node *x);

#endif
