/* Arithmetic on counts. */
#ifndef MH_BASE_SIZE_H
#define MH_BASE_SIZE_H

#include <stddef.h>

static inline size_t mh_size_least(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t mh_size_most(size_t a, size_t b) {
    return a > b ? a : b;
}

/* How many pieces of `size` cover `count`. */
static inline size_t mh_size_pieces(size_t count, size_t size) {
    return (count + size - 1) / size;
}

#endif
