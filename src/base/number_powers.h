/* Powers of ten in binary, for writing and reading numbers. */
#ifndef MH_BASE_NUMBER_POWERS_H
#define MH_BASE_NUMBER_POWERS_H

#include <stdint.h>

enum { MH_LEAST_POWER = -342, MH_GREATEST_POWER = 324 };
enum { MH_FRACTION_BITS = 52, MH_EXPONENT_BIAS = 1023 }; /* of a double */

typedef unsigned __int128 mh_uint128;

/* Row k - MH_LEAST_POWER holds the leading 128 bits of 10^k, rounded down, high word first. */
extern const uint64_t mh_number_powers[MH_GREATEST_POWER - MH_LEAST_POWER + 1][2];

/* The leading 128 bits of the 192 of factor * (those bits of 10^k + excess), for an excess of 0
 * or 1. No low word is so large that the excess carries. */
static inline mh_uint128 mh_number_scale(uint64_t factor, int k, unsigned excess) {
    const uint64_t *power = mh_number_powers[k - MH_LEAST_POWER];
    return (mh_uint128)factor * power[0] + (((mh_uint128)factor * (power[1] + excess)) >> 64);
}

/* floor(log2(10^k)) */
static inline int mh_number_binary_exponent(int k) {
    return (k * 1741647) >> 19;
}

#endif
