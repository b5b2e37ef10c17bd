/* Decimals to doubles. Up to 19 digits are multiplied by the leading bits of their power of ten,
 * which nearly always settles the rounding (D. Lemire, "Number parsing at a gigabyte per second",
 * 2021). The C library does the rest. */
#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number_powers.h"

enum { FAST_DIGITS = 19, DECIDING_DIGITS = 800 }; /* a tie between doubles has at most 768 */

static const int64_t HUGE_EXPONENT = (int64_t)1 << 40;

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static const char *read_sign(const char *at, const char *end, bool *negative) {
    *negative = at < end && *at == '-';
    if (end - at >= 3 && memcmp(at, "\u2212", 3) == 0) {
        *negative = true;
        return at + 3;
    }
    return at + (*negative | (at < end && *at == '+'));
}

/* Appends to `digits`, which wraps round if there are too many. */
static const char *read_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t sum = *digits;
    for (; at < end && is_digit(*at); at++)
        sum = 10 * sum + (uint64_t)(*at - '0');
    *digits = sum;
    return at;
}

static bool read_exponent(const char *at, const char *end, int64_t *exponent) {
    if (*at != 'e' && *at != 'E' && *at != 'd' && *at != 'D')
        return false;
    bool negative;
    const char *first = read_sign(at + 1, end, &negative);
    int64_t size = 0;
    for (at = first; at < end && is_digit(*at); at++)
        if (size < HUGE_EXPONENT)
            size = 10 * size + (*at - '0');
    *exponent += negative ? -size : size;
    return at > first && at == end;
}

static bool read_word(const char *at, size_t length, double *value) {
    bool infinite = (length == 3 || length == 8) && strncasecmp(at, "infinity", length) == 0;
    *value = infinite ? INFINITY : NAN;
    return infinite || (length == 3 && strncasecmp(at, "nan", 3) == 0);
}

/* False if the result is not a normal double, or is too near a tie to tell. */
static bool convert_quickly(uint64_t digits, int64_t exponent, double *value) {
    if (digits == 0 || exponent == 0) {
        *value = (double)digits;
        return true;
    }
    if (exponent < MH_LEAST_POWER || exponent > MH_GREATEST_POWER)
        return false;
    int zeros = __builtin_clzll(digits);
    mh_uint128 product = mh_number_scale(digits << zeros, (int)exponent, 0);
    int spare = !(product >> 127);
    product <<= spare; /* now short of the truth by less than 4 */

    enum { DROPPED = 127 - MH_FRACTION_BITS };
    const mh_uint128 half = (mh_uint128)1 << (DROPPED - 1), rest = product & (2 * half - 1);
    int biased = mh_number_binary_exponent((int)exponent) + 64 - zeros - spare + MH_EXPONENT_BIAS;
    if (half - rest <= 4 || biased < 1 || biased > 2 * MH_EXPONENT_BIAS)
        return false;
    /* The leading bit, and any carry from rounding, add to the exponent. */
    uint64_t bits = ((uint64_t)(biased - 1) << MH_FRACTION_BITS) + (uint64_t)(product >> DROPPED) +
                    (rest > half);
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* strtod gets no decimal mark, so its locale does not matter. */
static double convert_slowly(const char *at, const char *end, int64_t exponent) {
    char text[DECIDING_DIGITS + MH_NUMBER_ROOM] = "0";
    size_t length = 1;
    bool more = false;
    for (; at < end; at++) {
        if (!is_digit(*at) || (length == 1 && *at == '0'))
            continue;
        if (length < DECIDING_DIGITS) {
            text[length++] = *at;
        } else {
            more |= *at != '0';
            exponent++;
        }
    }
    snprintf(text + length, MH_NUMBER_ROOM, "%de%lld", more, (long long)exponent - 1);
    return strtod(text, NULL);
}

static bool read_magnitude(const char *first, const char *end, char point, double *value) {
    uint64_t digits = 0;
    const char *last = read_digits(first, end, &digits);
    int64_t count = last - first, exponent = 0;
    if (last < end && *last == point) {
        const char *fraction = last + 1;
        last = read_digits(fraction, end, &digits);
        count += last - fraction;
        exponent = fraction - last;
    }
    if (count == 0)
        return read_word(first, (size_t)(end - first), value);
    if (last < end && !read_exponent(last, end, &exponent))
        return false;
    for (const char *at = first; count > FAST_DIGITS && (*at == '0' || *at == point); at++)
        count -= *at == '0';
    if (count > FAST_DIGITS || !convert_quickly(digits, exponent, value))
        *value = convert_slowly(first, last, exponent);
    return true;
}

bool mh_number_parse(const char *text, size_t length, char point, double *value) {
    bool negative;
    double magnitude;
    if (!read_magnitude(read_sign(text, text + length, &negative), text + length, point,
                        &magnitude))
        return false;
    *value = copysign(magnitude, 0.5 - negative);
    return true;
}
