/* A pass counts the keys in bins and keeps the bin that holds the rank: 14 of 64 bits at the
 * least, so five passes at the most. */
#include "stats/select.h"

#include <string.h>

#include "stats/sort.h"

mh_selection mh_selection_new(mh_arena *arena, mh_extent extent, size_t rank) {
    return (mh_selection){mh_sort_key(extent.low), mh_sort_key(extent.high), rank,
                          MH_NEW(arena, mh_selection_bin, MH_SELECTION_BINS)};
}

void mh_selection_add(mh_selection *selection, const double *values, size_t count) {
    if (mh_selection_done(selection))
        return;
    double low = mh_sort_value(selection->low), high = mh_sort_value(selection->high);
    unsigned shift = 0;
    while ((selection->high - selection->low) >> shift >= MH_SELECTION_BINS)
        shift++;
    for (size_t i = 0; i < count; i++) {
        if ((values[i] >= low) + (values[i] <= high) < 2)
            continue;
        uint64_t key = mh_sort_key(values[i]);
        mh_selection_bin *bin = &selection->bins[(key - selection->low) >> shift];
        bin->low = bin->count++ == 0 || key < bin->low ? key : bin->low;
        bin->high = key > bin->high ? key : bin->high;
    }
}

void mh_selection_narrow(mh_selection *selection) {
    if (mh_selection_done(selection))
        return;
    const mh_selection_bin *bin = selection->bins, *last = bin + MH_SELECTION_BINS - 1;
    for (; bin < last && selection->rank >= bin->count; bin++)
        selection->rank -= bin->count;
    selection->low = bin->low;
    selection->high = bin->high;
    memset(selection->bins, 0, MH_SELECTION_BINS * sizeof *bin);
}

bool mh_selection_done(const mh_selection *selection) {
    return selection->low == selection->high;
}

double mh_selection_value(const mh_selection *selection) {
    return mh_sort_value(selection->low);
}
