#include "stats/sorted.h"

#include <math.h>

enum { LEAST_FOR_TAILS = 400 };

/* Counting from 1 rounds as R does, which decides whether a draw lies below its own quantile. */
mh_quantile_place mh_quantile_locate(size_t count, double p) {
    double place = 1 + (double)(count - 1) * p;
    return (mh_quantile_place){(size_t)place - 1, (size_t)ceil(place) - 1, place - floor(place)};
}

double mh_quantile_between(mh_quantile_place place, double below, double above) {
    return below == above ? below : (1 - place.share) * below + place.share * above;
}

double mh_sorted_quantile(const double *sorted, size_t count, double p) {
    mh_quantile_place place = mh_quantile_locate(count, p);
    return mh_quantile_between(place, sorted[place.below], sorted[place.above]);
}

size_t mh_sorted_count_below(const double *sorted, size_t count, double limit) {
    size_t below = 0;
    for (; count > 1; count -= count / 2)
        below += sorted[below + count / 2 - 1] < limit ? count / 2 : 0;
    return below + (sorted[below] < limit);
}

size_t mh_sorted_gap(size_t count, double share) {
    return (size_t)fmin(fmax(nearbyint((double)count * share), 1), (double)(count - 1));
}

size_t mh_sorted_shortest_place(const double *sorted, size_t count, size_t gap) {
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i + gap < count; i++)
        if (sorted[i + gap] - sorted[i] < least) {
            least = sorted[i + gap] - sorted[i];
            best = i;
        }
    return best;
}

void mh_sorted_shortest(const double *sorted, size_t count, double share, double interval[2]) {
    size_t gap = mh_sorted_gap(count, share), best = mh_sorted_shortest_place(sorted, count, gap);
    interval[0] = sorted[best];
    interval[1] = sorted[best + gap];
}

/* The mean of log(distance / distance at the threshold), with one logarithm for many factors. */
static double hill(const double *tail, size_t count, double threshold, double median) {
    if (threshold == median)
        return 0;
    double sum = 0, product = 1;
    for (size_t i = 0; i < count; i++) {
        product *= (tail[i] - median) / (threshold - median);
        if (product > 1e100) {
            sum += log(product);
            product = 1;
        }
    }
    return (sum + log(product)) / (double)count;
}

static double heavier_tail(const double *sorted, size_t count, size_t tail) {
    double median = sorted[count / 2];
    return fmax(hill(sorted, tail, sorted[tail], median),
                hill(sorted + count - tail, tail, sorted[count - tail - 1], median));
}

/* A far mode of small weight looks like a heavy tail from below it, but not from within it. */
double mh_sorted_tail_index(const double *sorted, size_t count) {
    if (count < LEAST_FOR_TAILS)
        return NAN;
    size_t tail = (size_t)(3 * sqrt((double)count));
    return fmin(heavier_tail(sorted, count, tail), 2 * heavier_tail(sorted, count, tail / 4));
}
