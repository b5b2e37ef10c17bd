/* The shortest decimal that reads back as a given double, by the method of R. Giulietti, "The
 * Schubfach way to render doubles" (2020). Scale the interval of the reals that round to the double
 * by 10^-k, so that its width is between 1 and 10. It then holds at most one multiple of ten, which
 * is the answer; failing that, the answer is the nearest integer in it. */
#include "base/number.h"

#include <string.h>

#include "base/number_powers.h"

enum { MOST_DIGITS = 17, LEAST_PLAIN_POINT = -3, GREATEST_PLAIN_POINT = 16 };

static const uint32_t TEN_TO_8 = 100000000;
static const uint64_t TEN_TO_16 = 10000000000000000;
static const uint64_t ZERO_CHARACTERS = 0x3030303030303030;

typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

/* Rounding to odd keeps every comparison with an even number exact. */
static inline uint64_t scale_to_odd(uint64_t factor, int k) {
    mh_uint128 product = mh_number_scale(factor, k, 1);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* floor(log10(width)) for the doubles c 2^q. Below a power of two the next double is half as far:
 * the interval is `lopsided`. */
static inline int scale_of(int q, bool lopsided) {
    return (q * 1262611 - (lopsided ? 524031 : 0)) >> 22;
}

/* The interval is measured in quarters, and its ends belong to it if c is even. */
__attribute__((noinline)) static decimal shortest_exactly(uint64_t c, int q, bool lopsided) {
    int k = scale_of(q, lopsided), shift = q + mh_number_binary_exponent(-k) + 1;
    uint64_t low = scale_to_odd((4 * c - 2 + lopsided) << shift, -k) + (c & 1);
    uint64_t middle = scale_to_odd(4 * c << shift, -k);
    uint64_t high = scale_to_odd((4 * c + 2) << shift, -k) - (c & 1);
    uint64_t below = middle / 4, tens = high / 40 * 10;
    if (4 * tens >= low)
        return (decimal){tens, k};
    bool nearer_above = (middle & 3) + (below & 1) > 2;
    return (decimal){below + (low > 4 * below || (nearer_above && 4 * below + 4 <= high)), k};
}

static inline bool is_close(uint64_t first, uint64_t second) {
    enum { DOUBT = 32 }; /* more than the error of a fraction, even after it is multiplied by ten */
    return first - second + DOUBT <= 2 * (uint64_t)DOUBT;
}

/* The same choice from one product in place of three, counted in tens with a 64-bit fraction. That
 * settles all but near ties. Which case holds is as good as random, so no branch depends on it. */
static inline decimal shortest(uint64_t c, int q, bool lopsided) {
    enum { GUARD_BITS = 6 };
    const uint64_t one_half = (uint64_t)1 << 63;
    int k = scale_of(q, false), shift = q + mh_number_binary_exponent(-k - 1);
    mh_uint128 tens = mh_number_scale(c << (shift + 1 + GUARD_BITS), -k - 1, 0) >> GUARD_BITS;
    uint64_t fraction = (uint64_t)tens,
             reach = mh_number_powers[-k - 1 - MH_LEAST_POWER][0] >> -shift;
    mh_uint128 units = (mh_uint128)fraction * 10;
    uint64_t above = fraction >> 63, gap = fraction ^ -above; /* to the nearer ten */
    if (lopsided || is_close(gap, reach) || is_close((uint64_t)units, one_half))
        return shortest_exactly(c, q, lopsided);
    uint64_t nearest = (uint64_t)((units + one_half) >> 64), take_ten = -(uint64_t)(gap < reach);
    return (decimal){
        10 * (uint64_t)(tens >> 64) + ((10 * above & take_ten) | (nearest & ~take_ten)), k};
}

typedef uint64_t words __attribute__((vector_size(16)));
typedef uint16_t groups __attribute__((vector_size(16)));

/* Cuts each group into its quotient and, `bits` higher, its remainder. */
static inline words split_groups(words whole, uint16_t divisor, int bits) {
    groups quotients = (groups)whole / divisor;
    return (words)quotients | (words)((groups)whole - quotients * divisor) << bits;
}

static inline uint64_t split_in_fours(uint32_t number) {
    return number / 10000 | (uint64_t)(number % 10000) << 32;
}

/* The eight digits each of two numbers under 10^8, one a byte, the first in the lowest. */
static inline words spread_digits(uint64_t first, uint64_t second) {
    words fours = {split_in_fours((uint32_t)first), split_in_fours((uint32_t)second)};
    return split_groups(split_groups(fours, 100, 16), 10, 8);
}

static inline void put_bytes(char *out, uint64_t bytes) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    bytes = __builtin_bswap64(bytes);
#endif
    memcpy(out, &bytes, sizeof bytes);
}

static char *put_exponent(char *out, int exponent) {
    *out++ = 'e';
    *out++ = exponent < 0 ? '-' : '+';
    int size = exponent < 0 ? -exponent : exponent;
    if (size >= 100)
        *out++ = (char)('0' + size / 100);
    *out++ = (char)('0' + size / 10 % 10);
    *out++ = (char)('0' + size % 10);
    return out;
}

/* Writes all seventeen digits, and returns the end of those that count. */
static inline char *put_decimal(char *out, decimal number) {
    uint64_t one_short = number.digits < TEN_TO_16;
    uint64_t digits = number.digits * (1 + 9 * one_short);
    int point = number.exponent + MOST_DIGITS - (int)one_short; /* digits before it */
    for (; digits < TEN_TO_16; point--)                         /* a subnormal has fewer */
        digits *= 10;

    uint32_t leading = (uint32_t)(digits / TEN_TO_8);
    char first = (char)('0' + leading / TEN_TO_8);
    words spread = spread_digits(leading % TEN_TO_8, digits % TEN_TO_8);
    uint64_t upper = spread[0], lower = spread[1];

    int count = lower   ? 17 - (__builtin_clzll(lower) >> 3)
                : upper ? 9 - (__builtin_clzll(upper) >> 3)
                        : 1;

    bool plain = point >= LEAST_PLAIN_POINT && point <= GREATEST_PLAIN_POINT;
    int shown_point = plain ? point : 1;
    /* Under 1 there are zeros before the digits, and from 1 on the point is among them. One
     * sequence of writes serves both, since a branch on it could not be predicted. */
    int under_one = shown_point < 1, zeros = (1 - shown_point) & -under_one;
    int whole = shown_point + zeros;
    put_bytes(out, ZERO_CHARACTERS);
    out[zeros + under_one] = first;
    char *rest = out + zeros + under_one + 1;
    put_bytes(rest, upper | ZERO_CHARACTERS);
    put_bytes(rest + 8, lower | ZERO_CHARACTERS);
    memmove(out + zeros + whole + 1, rest + whole - 1, MOST_DIGITS - 1);
    out[whole] = '.';
    out += zeros + count > whole ? zeros + count + 1 : whole;
    return plain ? out : put_exponent(out, point - 1);
}

size_t mh_number_format(char *out, double value) {
    enum { NOT_FINITE = 2 * MH_EXPONENT_BIAS + 1, OFFSET = MH_EXPONENT_BIAS + MH_FRACTION_BITS };
    const uint64_t hidden_bit = (uint64_t)1 << MH_FRACTION_BITS;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t fraction = bits & (hidden_bit - 1);
    int exponent = (int)(bits >> MH_FRACTION_BITS) & NOT_FINITE;

    *out = '-';
    char *end = out + (bits >> 63);
    if (exponent == NOT_FINITE) {
        end = fraction ? stpcpy(out, "nan") : stpcpy(end, "inf");
    } else if (value == 0) {
        *end++ = '0';
    } else {
        uint64_t significand = exponent ? fraction | hidden_bit : fraction;
        int scale = (exponent ? exponent : 1) - OFFSET;
        end = put_decimal(end, shortest(significand, scale, fraction == 0 && exponent > 1));
    }
    *end = '\0';
    return (size_t)(end - out);
}

size_t mh_number_format_count(char *out, uint64_t value) {
    size_t length = value >= TEN_TO_8 ? mh_number_format_count(out, value / TEN_TO_8) : 0;
    uint64_t digits = spread_digits(value % TEN_TO_8, 0)[0];
    size_t zeros = length ? 0 : (size_t)__builtin_ctzll(digits | (uint64_t)1 << 56) / 8;
    put_bytes(out + length, (digits | ZERO_CHARACTERS) >> (8 * zeros));
    length += 8 - zeros;
    out[length] = '\0';
    return length;
}
