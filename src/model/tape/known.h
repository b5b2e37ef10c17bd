/* What follows about a node from the operations that made it. */
#ifndef MH_MODEL_TAPE_KNOWN_H
#define MH_MODEL_TAPE_KNOWN_H

#include "model/tape/tape.h"

/* At all finite inputs, barring overflow. False if that is not plain. */
bool mh_tape_knows_finite(mh_tape *tape, mh_node node);

/* Whether `shares` were made as exp(x[i] - greatest) / total, of finite x. If so it gives x. */
bool mh_tape_knows_softmax(mh_tape *tape, const mh_node *shares, size_t count, mh_node *x);

/* By node: whether any operation takes it. */
bool *mh_tape_find_used(mh_arena *arena, const mh_tape *tape);

#endif
