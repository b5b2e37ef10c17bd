/* Differences that a program writes. Two cdfs far into the upper tail both round to 1, and their
 * logs at last to 0. Where the tape shows how each was made, its complement is used there instead.
 * Other operands give the plain difference. */
#ifndef MH_MODEL_MATH_DIFFERENCE_H
#define MH_MODEL_MATH_DIFFERENCE_H

#include "model/tape/tape.h"

mh_node mh_difference(mh_tape *tape, mh_node a, mh_node b);

/* log(exp(a) - exp(b)) */
mh_node mh_difference_of_logs(mh_tape *tape, mh_node a, mh_node b);

#endif
