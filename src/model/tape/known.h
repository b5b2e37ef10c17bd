/* What follows about a node from the operations that made it. */
#ifndef MH_MODEL_TAPE_KNOWN_H
#define MH_MODEL_TAPE_KNOWN_H

#include "model/tape/tape.h"

/* At all finite inputs, barring overflow. False if that is not plain. */
bool mh_tape_knows_finite(mh_tape *tape, mh_node node);

#endif
