/* Memory that is freed all at once. Whatever a function makes in an arena lives as long as the
 * arena, so a failure needs no clean-up. An arena serves one thread at a time. */
#ifndef MH_BASE_ARENA_H
#define MH_BASE_ARENA_H

#include "base/error.h"

typedef struct mh_arena mh_arena;

/* With a parent, the arena is freed with it and must not be freed by hand. */
mh_arena *mh_arena_new(mh_arena *parent);
void mh_arena_free(mh_arena *arena);

/* Gives a parent to an arena that has none: for work that is kept only if it turns out well. */
void mh_arena_adopt(mh_arena *parent, mh_arena *child);

/* Calls release(object) when the arena is freed; the last one added goes first. */
void mh_arena_defer(mh_arena *arena, void (*release)(void *), void *object);

/* Zeroed, and aligned for any type of that size, rows of lanes included. NULL if count * size
 * overflows or memory is short: for sizes that the user sets. */
void *mh_arena_try(mh_arena *arena, size_t count, size_t size);

/* The same, but never NULL: it calls mh_memory_exhausted. */
void *mh_arena_array(mh_arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
#define MH_NEW(arena, type, count) ((type *)mh_arena_array(arena, count, sizeof(type)))

/* `items` or a larger copy of it, with room for item number `count`. Start from NULL and 0, and
 * call it before each item is added. */
void *mh_arena_grow(mh_arena *arena, void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));
#define MH_APPEND(arena, items, count, ...)                                                        \
    ((items) = mh_arena_grow(arena, (void *)(items), count, sizeof *(items)),                      \
     (items)[(count)++] = (__VA_ARGS__))

void *mh_arena_copy(mh_arena *arena, const void *items, size_t count, size_t size);
char *mh_arena_text(mh_arena *arena, const char *text, size_t length); /* adds a NUL */
char *mh_arena_format(mh_arena *arena, const char *format, ...) MH_PRINTF(2, 3);

/* Says "out of memory" and exits with MH_FAILED: the one exit outside cli/. */
_Noreturn void mh_memory_exhausted(void);

#endif
