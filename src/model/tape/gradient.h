/* Reverse-mode differentiation that writes the gradient as more entries of the tape, so that it is
 * simplified, ordered and run like any other result. */
#ifndef MH_MODEL_TAPE_GRADIENT_H
#define MH_MODEL_TAPE_GRADIENT_H

#include "model/tape/tape.h"

/* Fills in the derivative of `result` by each input. */
void mh_tape_differentiate(mh_tape *tape, mh_node result, mh_node *gradient, size_t input_count);

#endif
