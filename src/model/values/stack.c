#include "model/values/stack.h"

#include <stdlib.h>

enum { CHUNK = 32 * 1024, ALIGNMENT = 16 };

typedef struct mh_stack_chunk {
    struct mh_stack_chunk *below;
    size_t size;
    _Alignas(ALIGNMENT) char bytes[];
} chunk;

static void free_stack(void *object) {
    mh_stack *stack = object;
    mh_stack_release(stack, (mh_stack_mark){0});
    free(stack->spare);
}

mh_stack *mh_stack_new(mh_arena *arena) {
    mh_stack *stack = MH_NEW(arena, mh_stack, 1);
    mh_arena_defer(arena, free_stack, stack);
    return stack;
}

static chunk *take_chunk(mh_stack *stack, size_t size) {
    chunk *taken = stack->spare;
    if (taken && size <= CHUNK) {
        stack->spare = NULL;
        return taken;
    }
    size = size < CHUNK ? CHUNK : size;
    taken = malloc(sizeof *taken + size);
    if (taken)
        taken->size = size;
    return taken;
}

void *mh_stack_push(mh_stack *stack, size_t bytes) {
    bytes = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    mh_stack_mark *top = &stack->top;
    if (!top->chunk || bytes > (size_t)(top->end - top->free)) {
        chunk *fresh = take_chunk(stack, bytes);
        if (!fresh)
            return NULL;
        fresh->below = top->chunk;
        stack->held += fresh->size;
        *top = (mh_stack_mark){fresh, fresh->bytes, fresh->bytes + fresh->size};
    }
    top->free += bytes;
    return top->free - bytes;
}

/* One small chunk is kept, since a loop would ask for it again on every pass. */
void mh_stack_release(mh_stack *stack, mh_stack_mark mark) {
    for (chunk *last = stack->top.chunk, *below; last != mark.chunk; last = below) {
        below = last->below;
        stack->held -= last->size;
        if (last->size == CHUNK && !stack->spare)
            stack->spare = last;
        else
            free(last);
    }
    stack->top = mark;
}
