/* A pass weighs the keys in bins and keeps the bin that holds the level: 14 of 64 bits at the
 * least, so five passes at the most. Neighbouring searches of one range share their count. */
#include "stats/select.h"

#include <string.h>

#include "stats/sort.h"

enum { BINS = 1 << 14 };

typedef struct {
    double mass;
    uint64_t not_low, high; /* the least key is inverted, so that an empty bin is all zeros */
} bin;

typedef struct {
    uint64_t low, high; /* the keys between which the value lies */
    double level;       /* among the numbers between them */
    bool shares;        /* has the range of the search before it */
    bin *bins;
} search;

struct mh_selection {
    size_t count;
    search *searches;
};

mh_selection *mh_selection_new(mh_arena *arena, mh_extent extent, const double *levels,
                               size_t count) {
    mh_selection *selection = MH_NEW(arena, mh_selection, 1);
    *selection = (mh_selection){count, MH_NEW(arena, search, count)};
    for (size_t i = 0; i < count; i++)
        selection->searches[i] = (search){mh_sort_key(extent.low), mh_sort_key(extent.high),
                                          levels[i], i > 0, MH_NEW(arena, bin, BINS)};
    return selection;
}

static void count_keys(search s, const double *values, const double *weights, size_t count) {
    unsigned shift = 0;
    while ((s.high - s.low) >> shift >= BINS)
        shift++;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = mh_sort_key(values[i]);
        if (key - s.low > s.high - s.low)
            continue;
        double weight = weights ? weights[i] : 1;
        if (weight == 0)
            continue;
        bin *b = &s.bins[(key - s.low) >> shift];
        b->not_low = ~key > b->not_low ? ~key : b->not_low;
        b->high = key > b->high ? key : b->high;
        b->mass += weight;
    }
}

void mh_selection_add(mh_selection *selection, const double *values, const double *weights,
                      size_t count) {
    for (const search *s = selection->searches; s < selection->searches + selection->count; s++)
        if (!s->shares && s->low < s->high)
            count_keys(*s, values, weights, count);
}

static void narrow(search *s, const bin *bins) {
    const bin *b = bins, *last = bins + BINS - 1;
    while (last > bins && last->mass == 0)
        last--;
    for (; b < last && s->level > b->mass; b++)
        s->level -= b->mass;
    s->low = ~b->not_low;
    s->high = b->high;
}

void mh_selection_narrow(mh_selection *selection) {
    search *searches = selection->searches;
    for (size_t i = 0, counted = 0; i < selection->count; i++) {
        counted = searches[i].shares ? counted : i;
        if (searches[i].low < searches[i].high)
            narrow(&searches[i], searches[counted].bins);
    }
    for (size_t i = 0; i < selection->count; i++) {
        search *s = &searches[i];
        s->shares = i > 0 && s->low == s[-1].low && s->high == s[-1].high;
        if (!s->shares)
            memset(s->bins, 0, BINS * sizeof *s->bins);
    }
}

bool mh_selection_done(const mh_selection *selection) {
    for (size_t i = 0; i < selection->count; i++)
        if (selection->searches[i].low < selection->searches[i].high)
            return false;
    return true;
}

double mh_selection_value(const mh_selection *selection, size_t index) {
    return mh_sort_value(selection->searches[index].low);
}
