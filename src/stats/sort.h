/* Sorting finite numbers. */
#ifndef MH_STATS_SORT_H
#define MH_STATS_SORT_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* For fewer than 2^32 values. The low 32 bits of items[k] become the number of the k-th least.
 * `spare` is scratch of `count` words. */
void mh_sort_order(const double *values, size_t count, uint64_t *items, uint64_t *spare);

/* Writes them in rising order. `scratch` holds 2 * count numbers, and nothing may overlap. */
void mh_sort_values(const double *values, size_t count, double *sorted, double *scratch);

/* Integers in the order of the numbers that they stand for, and back. */
static inline uint64_t mh_sort_key(double value) {
    uint64_t bits;
    value += 0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits ^ (-(bits >> 63) | UINT64_C(1) << 63);
}

static inline double mh_sort_value(uint64_t key) {
    uint64_t bits = key >> 63 ? key << 1 >> 1 : ~key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
