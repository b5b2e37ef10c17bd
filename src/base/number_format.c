/* The shortest decimal that reads back as a given double, by the method of R. Giulietti, "The
 * Schubfach way to render doubles" (2020). Scale the interval of the reals that round to the double
 * by 10^-k, so that its width is between 1 and 10. It then holds at most one multiple of ten, which
 * is the answer; failing that, the answer is the nearest integer in it. */
#include "base/number.h"

#include <string.h>

#include "base/number_powers.h"

enum { MOST_DIGITS = 17, LEAST_PLAIN_POINT = -3, GREATEST_PLAIN_POINT = 16 };

static const uint64_t TEN_TO_8 = 100000000, TEN_TO_16 = 10000000000000000;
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

/* For the double c 2^q. Below a power of two the next double is half as far: `lopsided`. The
 * interval is measured in quarters, and its ends belong to it if c is even. */
static inline decimal shortest(uint64_t c, int q, bool lopsided) {
    int k = (q * 1262611 - (lopsided ? 524031 : 0)) >> 22; /* floor(log10(width)) */
    int shift = q + mh_number_binary_exponent(-k) + 1;
    uint64_t low = scale_to_odd((4 * c - 2 + lopsided) << shift, -k) + (c & 1);
    uint64_t middle = scale_to_odd(4 * c << shift, -k);
    uint64_t high = scale_to_odd((4 * c + 2) << shift, -k) - (c & 1);

    /* Which case holds is as good as random, so it is chosen without a branch. */
    uint64_t below = middle / 4, tens = high / 40 * 10;
    uint64_t nearer_above = (middle & 3) + (below & 1) > 2;
    uint64_t nearest = below + ((low > 4 * below) | (nearer_above & (4 * below + 4 <= high)));
    uint64_t take_tens = -(uint64_t)(4 * tens >= low);
    return (decimal){(tens & take_tens) | (nearest & ~take_tens), k};
}

/* The eight digits of a number under 10^8, one a byte, the first in the lowest. Each step splits
 * all the groups of the step before at once. */
static inline uint64_t spread_digits(uint64_t number) {
    uint64_t fours = number / 10000 | (number % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007f0000007f;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & 0x000f000f000f000f;
    return tens | (twos - 10 * tens) << 8;
}

static inline void put_bytes(char *out, uint64_t bytes) {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    bytes = __builtin_bswap64(bytes);
#endif
    memcpy(out, &bytes, sizeof bytes);
}

/* Writes sixteen spread digits. */
static inline void put_digits(char *out, mh_uint128 digits) {
    put_bytes(out, (uint64_t)digits | ZERO_CHARACTERS);
    put_bytes(out + 8, (uint64_t)(digits >> 64) | ZERO_CHARACTERS);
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

    char first = (char)('0' + digits / TEN_TO_16);
    uint64_t upper = spread_digits(digits / TEN_TO_8 % TEN_TO_8);
    uint64_t lower = spread_digits(digits % TEN_TO_8);
    mh_uint128 rest = (mh_uint128)lower << 64 | upper;
    int count = lower   ? 17 - __builtin_clzll(lower) / 8
                : upper ? 9 - __builtin_clzll(upper) / 8
                        : 1;

    bool plain = point >= LEAST_PLAIN_POINT && point <= GREATEST_PLAIN_POINT;
    int shown_point = plain ? point : 1;
    /* Under 1 there are zeros before the digits, and from 1 on the point is among them. One
     * sequence of writes serves both, since a branch on it could not be predicted. */
    int under_one = shown_point < 1, zeros = (1 - shown_point) & -under_one;
    int whole = shown_point + zeros;
    put_bytes(out, ZERO_CHARACTERS);
    out[zeros + under_one] = first;
    put_digits(out + zeros + under_one + 1, rest);
    put_digits(out + zeros + whole + 1, rest >> (8 * (whole - 1)));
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
    uint64_t digits = spread_digits(value % TEN_TO_8);
    size_t zeros = length ? 0 : (size_t)__builtin_ctzll(digits | (uint64_t)1 << 56) / 8;
    put_bytes(out + length, (digits | ZERO_CHARACTERS) >> (8 * zeros));
    length += 8 - zeros;
    out[length] = '\0';
    return length;
}
