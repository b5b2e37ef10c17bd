#include "base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define MH_ADDRESS_SANITIZER
#endif
#endif

/* Under ASan every request gets a block of its own, so that an overrun is seen. */
#if defined(__SANITIZE_ADDRESS__) || defined(MH_ADDRESS_SANITIZER)
enum { SHARED_BLOCK = 0 };
#else
enum { SHARED_BLOCK = 64 * 1024 };
#endif
enum { MAX_ALIGNMENT = 64 };

typedef struct block {
    struct block *next;
} block;

typedef struct duty {
    struct duty *next;
    void (*release)(void *);
    void *object;
} duty;

struct mh_arena {
    block *blocks;
    duty *duties;
    char *spare; /* the unused end of the newest shared block */
    size_t spare_size;
};

_Noreturn void mh_memory_exhausted(void) {
    fputs("mhsample: error: out of memory\n", stderr);
    _Exit(MH_FAILED);
}

static void free_child(void *arena) {
    mh_arena_free(arena);
}

void mh_arena_adopt(mh_arena *parent, mh_arena *child) {
    mh_arena_defer(parent, free_child, child);
}

mh_arena *mh_arena_new(mh_arena *parent) {
    mh_arena *arena = calloc(1, sizeof *arena);
    if (!arena)
        mh_memory_exhausted();
    if (parent)
        mh_arena_adopt(parent, arena);
    return arena;
}

void mh_arena_free(mh_arena *arena) {
    if (!arena)
        return;
    for (duty *d = arena->duties; d; d = d->next)
        d->release(d->object);
    for (block *b = arena->blocks, *next; b; b = next) {
        next = b->next;
        free(b);
    }
    free(arena);
}

void mh_arena_defer(mh_arena *arena, void (*release)(void *), void *object) {
    duty *d = MH_NEW(arena, duty, 1);
    *d = (duty){arena->duties, release, object};
    arena->duties = d;
}

static size_t padding(const char *at, size_t alignment) {
    return (size_t)(-(uintptr_t)at & (alignment - 1));
}

/* calloc leaves a large block's pages untouched until they are used. */
static char *add_block(mh_arena *arena, size_t size, size_t alignment) {
    block *b = calloc(1, sizeof *b + alignment - 1 + size);
    if (!b)
        return NULL;
    mh_pages_advise(b, size);
    b->next = arena->blocks;
    arena->blocks = b;
    char *start = (char *)(b + 1);
    return start + padding(start, alignment);
}

void *mh_arena_try(mh_arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        return NULL;
    /* A type's alignment divides its size, so the lowest bit of that is enough. */
    size_t alignment = (size_t)1 << __builtin_ctzll(size | MAX_ALIGNMENT);
    if (bytes * 4 + 1 > SHARED_BLOCK) /* a quarter or more */
        return add_block(arena, bytes, alignment);
    if (bytes + MAX_ALIGNMENT > arena->spare_size) {
        char *fresh = add_block(arena, SHARED_BLOCK, MAX_ALIGNMENT);
        if (!fresh)
            return NULL;
        arena->spare = fresh;
        arena->spare_size = SHARED_BLOCK;
    }
    size_t taken = padding(arena->spare, alignment) + bytes;
    arena->spare += taken;
    arena->spare_size -= taken;
    return arena->spare - bytes;
}

void *mh_arena_array(mh_arena *arena, size_t count, size_t size) {
    void *items = mh_arena_try(arena, count, size);
    if (!items)
        mh_memory_exhausted();
    return items;
}

/* The capacity is not kept: it is the next power of two. */
void *mh_arena_grow(mh_arena *arena, void *items, size_t count, size_t size) {
    if (count & (count - 1))
        return items;
    void *larger = mh_arena_array(arena, count ? 2 * count : 1, size);
    return count ? memcpy(larger, items, count * size) : larger;
}

void *mh_arena_copy(mh_arena *arena, const void *items, size_t count, size_t size) {
    void *copy = mh_arena_array(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *mh_arena_text(mh_arena *arena, const char *text, size_t length) {
    char *copy = MH_NEW(arena, char, length + 1);
    return length ? memcpy(copy, text, length) : copy;
}

char *mh_arena_format(mh_arena *arena, const char *format, ...) {
    char *formatted;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&formatted, format, arguments);
    va_end(arguments);
    if (length < 0)
        mh_memory_exhausted();
    char *text = mh_arena_text(arena, formatted, (size_t)length);
    free(formatted);
    return text;
}
