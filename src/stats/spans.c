/* The values are counted in even buckets, which the first few of them lay out. Only the buckets
 * that a span touches are gathered and sorted; the others are filled with their middles. */
#include "stats/spans.h"

#include <math.h>
#include <stdbool.h>

#include "stats/sort.h"

enum { BUCKETS = 1024, PILOT = 1024, OUTLIERS = 4, FEWEST = 16 * PILOT };

typedef struct {
    double low, factor;
    size_t sizes[BUCKETS];
    bool is_wanted[BUCKETS];
} layout;

/* False if the values are too close together, or too far apart, to be told apart so. */
static bool lay_out(const double *values, double *sorted, double *scratch, layout *l) {
    mh_sort_values(values, PILOT, sorted, scratch);
    double range = sorted[PILOT - 1 - OUTLIERS] - sorted[OUTLIERS];
    l->low = sorted[OUTLIERS];
    l->factor = BUCKETS / range;
    return isnormal(l->factor) && range > 1e-11 * fabs(l->low);
}

static void count_buckets(const double *values, size_t count, layout *l, int32_t *buckets) {
    double low = l->low, factor = l->factor;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        double place = (values[i] - low) * factor;
        place = place > 0 ? place : 0;
        buckets[i] = (int32_t)(place < BUCKETS - 1 ? place : BUCKETS - 1);
    }
    for (size_t i = 0; i < count; i++)
        l->sizes[buckets[i]]++;
}

static void choose_buckets(size_t count, const mh_span *spans, size_t span_count, layout *l) {
    double n = (double)count, before = 0;
    for (size_t b = 0; b < BUCKETS; b++) {
        double through = before + (double)l->sizes[b];
        l->is_wanted[b] = b == 0 || b == BUCKETS - 1;
        for (size_t k = 0; k < span_count; k++)
            l->is_wanted[b] |= through + 2 >= spans[k].from * n && before - 2 <= spans[k].to * n;
        before = through;
    }
}

/* Which values are wanted cannot be predicted, so the first loop has no branch. */
static void gather(const double *values, size_t count, const layout *l, int32_t *buckets,
                   double *kept, double *gathered) {
    size_t places[BUCKETS], total = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t bucket = buckets[total] = buckets[i];
        kept[total] = values[i];
        total += l->is_wanted[bucket];
    }
    for (size_t b = 0, at = 0; b < BUCKETS; at += l->is_wanted[b] ? l->sizes[b] : 0, b++)
        places[b] = at;
    for (size_t i = 0; i < total; i++)
        gathered[places[buckets[i]]++] = kept[i];
}

void mh_spans_sort(const double *values, size_t count, const mh_span *spans, size_t span_count,
                   double *sorted, double *scratch) {
    layout l = {0};
    if (count < FEWEST || !lay_out(values, sorted, scratch, &l)) {
        mh_sort_values(values, count, sorted, scratch);
        return;
    }
    double *gathered = scratch + 2 * count;
    int32_t *buckets = (int32_t *)(scratch + 3 * count);
    count_buckets(values, count, &l, buckets);
    choose_buckets(count, spans, span_count, &l);
    gather(values, count, &l, buckets, sorted, gathered);
    for (size_t b = 0; b < BUCKETS; sorted += l.sizes[b++]) {
        size_t size = l.sizes[b];
        double middle = l.low + ((double)b + 0.5) / l.factor;
        if (l.is_wanted[b]) {
            mh_sort_values(gathered, size, sorted, scratch);
            gathered += size;
            continue;
        }
#pragma omp simd
        for (size_t i = 0; i < size; i++)
            sorted[i] = middle;
    }
}
