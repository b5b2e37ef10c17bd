/* How the call of a primitive is stored and run. Each call, and each pull-back through one, is a
 * function of the tape, with rows of its own for what it is given and what it makes:
 *
 *     PUT   value, token, row   writes a given row
 *     CALL  token               runs the primitive, or its pull-back
 *     GET   token, row          reads a row that it made
 *
 * A token is the PUT or CALL before, and has no value: it only orders them. So a pass needs to know
 * nothing of these three, however many inputs a primitive has. */
#ifndef MH_MODEL_TAPE_CALLS_H
#define MH_MODEL_TAPE_CALLS_H

#include "model/tape/entry.h"

static inline bool mh_op_is_of_call(unsigned op) {
    return op >= MH_OP_PUT && op <= MH_OP_GET;
}

/* The first gives the function's index; the others write its entries. */
unsigned mh_calls_add(mh_tape *tape, mh_function function);
mh_node mh_calls_put(mh_tape *tape, unsigned function, mh_node token, size_t row, mh_node value);
mh_node mh_calls_call(mh_tape *tape, unsigned function, mh_node token);
mh_node mh_calls_get(mh_tape *tape, unsigned function, mh_node token, size_t row);

/* A thread's memory for one function. A given row that is never put stays 0. */
typedef struct mh_call_rows {
    mh_row *given, *made;
    void *scratch;
} mh_call_rows;

mh_call_rows *mh_calls_new_rows(mh_arena *arena, const mh_function *functions, size_t count);

#endif
