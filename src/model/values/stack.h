/* Memory that is given back last in, first out: a statement's temporaries, a block's variables. */
#ifndef MH_MODEL_VALUES_STACK_H
#define MH_MODEL_VALUES_STACK_H

#include "base/arena.h"

typedef struct {
    struct mh_stack_chunk *chunk;
    char *free, *end;
} mh_stack_mark;

typedef struct {
    mh_stack_mark top;
    struct mh_stack_chunk *spare;
    size_t held; /* bytes, in all chunks */
} mh_stack;

/* What is left on it is freed with the arena. */
mh_stack *mh_stack_new(mh_arena *arena);

/* Not zeroed. NULL if memory is short. */
void *mh_stack_push(mh_stack *stack, size_t bytes);

/* Gives back all that was pushed since `top` was `mark`. */
void mh_stack_release(mh_stack *stack, mh_stack_mark mark);

#endif
