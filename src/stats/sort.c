/* A radix sort on a short key, which places a value between the least and the greatest to about
 * 1/64 of the mean gap. The few values that share a key are then sorted among themselves. An item
 * holds the key in its high half and the value's number in its low half. */
#include "stats/sort.h"

#include <math.h>
#include <string.h>

#include "stats/chains.h"

enum { FEW = 24, SPARE_BITS = 6, KEY_BITS = 30, DIGIT_BITS = 11, MOST_DIGITS = 3 };

static unsigned bit_length(uint64_t value) {
    return 64 - (unsigned)__builtin_clzll(value | 1);
}

typedef struct {
    unsigned digits, digit_bits;
} key_form;

static key_form form_for(size_t count) {
    unsigned bits = bit_length(count) + SPARE_BITS;
    bits = bits < KEY_BITS ? bits : KEY_BITS;
    unsigned digits = bits <= 2 * DIGIT_BITS ? 2 : MOST_DIGITS;
    return (key_form){digits, (bits + digits - 1) / digits};
}

static void sort_by_key(uint64_t *items, uint64_t *spare, size_t count, key_form form) {
    uint32_t places[MOST_DIGITS][1 << DIGIT_BITS];
    size_t buckets = (size_t)1 << form.digit_bits, mask = buckets - 1;
    for (unsigned digit = 0; digit < MOST_DIGITS; digit++)
        memset(places[digit], 0, buckets * sizeof **places);
    for (size_t i = 0; i < count; i++) {
        uint64_t key = items[i] >> 32;
        places[0][key & mask]++;
        places[1][key >> form.digit_bits & mask]++;
        if (form.digits == MOST_DIGITS)
            places[2][key >> 2 * form.digit_bits]++;
    }
    uint64_t *from = items, *to = spare;
    for (unsigned digit = 0; digit < form.digits; digit++) {
        uint32_t *place = places[digit], before = 0;
        for (size_t bucket = 0; bucket < buckets; bucket++) {
            uint32_t size = place[bucket];
            place[bucket] = before;
            before += size;
        }
        unsigned shift = 32 + digit * form.digit_bits;
        for (size_t i = 0; i < count; i++)
            to[place[from[i] >> shift & mask]++] = from[i];
        uint64_t *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != items)
        memcpy(items, from, count * sizeof *items);
}

static void sort_by_insertion(const double *values, uint64_t *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint64_t item = items[i];
        size_t at = i;
        for (; at > 0 && values[(uint32_t)items[at - 1]] > values[(uint32_t)item]; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

static void sort_keyed(const double *values, uint64_t *items, uint64_t *spare, size_t count);

/* Keys that are even in the values' bits, not in the values, bound the depth for any spread. */
static void sort_crowd(const double *values, uint64_t *items, uint64_t *spare, size_t count) {
    uint64_t low = UINT64_MAX, high = 0;
    for (size_t i = 0; i < count; i++) {
        spare[i] = mh_sort_key(values[(uint32_t)items[i]]);
        low = spare[i] < low ? spare[i] : low;
        high = spare[i] > high ? spare[i] : high;
    }
    if (low == high)
        return;
    key_form form = form_for(count);
    unsigned needed = bit_length(high - low), held = form.digits * form.digit_bits;
    unsigned shift = needed > held ? needed - held : 0;
    for (size_t i = 0; i < count; i++)
        items[i] = (spare[i] - low) >> shift << 32 | (uint32_t)items[i];
    sort_keyed(values, items, spare, count);
}

static void sort_keyed(const double *values, uint64_t *items, uint64_t *spare, size_t count) {
    sort_by_key(items, spare, count, form_for(count));
    for (size_t i = 0; i + 1 < count; i++) {
        if ((items[i] ^ items[i + 1]) >> 32)
            continue;
        size_t end = i + 2;
        while (end < count && !((items[i] ^ items[end]) >> 32))
            end++;
        if (end - i <= FEW)
            sort_by_insertion(values, items + i, end - i);
        else
            sort_crowd(values, items + i, spare, end - i);
        i = end - 1;
    }
}

void mh_sort_order(const double *values, size_t count, uint64_t *items, uint64_t *spare) {
    mh_extent extent = mh_extent_of(values, count);
    key_form form = form_for(count);
    double last_key = (double)((UINT64_C(1) << form.digits * form.digit_bits) - 1);
    double factor = last_key / (extent.high - extent.low);
    bool spread = isnormal(factor);
    for (size_t i = 0; i < count; i++)
        items[i] = spread ? (uint64_t)(int64_t)((values[i] - extent.low) * factor) << 32 | i : i;
    sort_keyed(values, items, spare, count);
}

void mh_sort_values(const double *values, size_t count, double *sorted, double *scratch) {
    uint64_t *items = (uint64_t *)scratch;
    if (count > 0)
        mh_sort_order(values, count, items, items + count);
    for (size_t i = 0; i < count; i++)
        sorted[i] = values[(uint32_t)items[i]];
}
