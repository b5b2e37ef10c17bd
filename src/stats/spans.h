/* Sorting no more of many independent draws than will be read. */
#ifndef MH_STATS_SPANS_H
#define MH_STATS_SPANS_H

#include <stddef.h>

/* Places among the sorted values, as shares from 0 to 1. Either may lie outside. */
typedef struct {
    double from, to;
} mh_span;

/* Of finite values. Within the spans `sorted` is right. Elsewhere it rises too, and is off by about
 * a thousandth of the values' usual range. `scratch` holds 3.5 * count numbers. */
void mh_spans_sort(const double *values, size_t count, const mh_span *spans, size_t span_count,
                   double *sorted, double *scratch);

#endif
