#include "stats/weighted.h"

#include <float.h>
#include <math.h>

#include "stats/sorted.h"

/* Measured from the heaviest draw, since one of next to no weight may lie very far out. */
mh_weighted_sums mh_weighted_sums_of(const double *values, const double *weights, size_t count,
                                     double scale, double origin) {
    mh_weighted_sums sums = {0};
    size_t heaviest = 0;
    for (size_t i = 0; i < count; i++) {
        sums.pairs += sums.mass * weights[i];
        sums.mass += weights[i];
        heaviest = weights[i] > weights[heaviest] ? i : heaviest;
    }
    if (sums.mass == 0)
        return sums;
    double centre = values[heaviest] * scale, offset = 0;
    for (size_t i = 0; i < count; i++)
        offset += weights[i] > 0 ? weights[i] * (values[i] * scale - centre) : 0;
    offset /= sums.mass;
    for (size_t i = 0; i < count; i++) {
        double deviation = values[i] * scale - centre - offset;
        sums.squares += weights[i] > 0 ? weights[i] * deviation * deviation : 0;
    }
    sums.mean = centre - origin + offset;
    return sums;
}

mh_weighted_sums mh_weighted_join(mh_weighted_sums a, mh_weighted_sums b) {
    mh_weighted_sums heavy = a.mass < b.mass ? b : a, light = a.mass < b.mass ? a : b;
    if (light.mass == 0)
        return heavy;
    double mass = a.mass + b.mass, share = light.mass / mass, gap = light.mean - heavy.mean;
    return (mh_weighted_sums){mass, a.pairs + b.pairs + a.mass * b.mass, heavy.mean + gap * share,
                              a.squares + b.squares + gap * gap * heavy.mass * share};
}

mh_weighted_sums mh_weighted_pool(const mh_weighted_sums *sums, size_t count) {
    mh_weighted_sums all = {0};
    for (size_t i = 0; i < count; i++)
        all = mh_weighted_join(all, sums[i]);
    return all;
}

/* The difference as written would cancel where one weight dwarfs the rest. */
double mh_weighted_divisor(mh_weighted_sums sums) {
    return sums.mass > 0 ? 2 * sums.pairs / sums.mass : 0;
}

mh_moments mh_weighted_moments(mh_weighted_sums sums) {
    double divisor = mh_weighted_divisor(sums);
    return (mh_moments){sums.mass > 0 ? sums.mean : NAN,
                        divisor > 0 ? sums.squares / divisor : NAN};
}

double mh_weighted_level(double p, double mass) {
    return p < 1 ? fmax(p * mass, DBL_MIN) : INFINITY;
}

static double mass_of(mh_ecdf ecdf) {
    return ecdf.through[ecdf.count - 1];
}

double mh_ecdf_quantile(mh_ecdf ecdf, double p) {
    double level = mh_weighted_level(p, mass_of(ecdf));
    size_t below = mh_sorted_count_below(ecdf.through, ecdf.count, level);
    return ecdf.values[below < ecdf.count ? below : ecdf.count - 1];
}

mh_extent mh_ecdf_extent(mh_ecdf ecdf) {
    return (mh_extent){mh_ecdf_quantile(ecdf, 0), mh_ecdf_quantile(ecdf, 1), true};
}

void mh_ecdf_shortest(mh_ecdf ecdf, double share, double interval[2]) {
    double wanted = share * mass_of(ecdf), before = 0;
    for (size_t first = 0, last = 0; first < ecdf.count; before = ecdf.through[first++]) {
        while (last < ecdf.count && ecdf.through[last] - before < wanted)
            last++;
        if (last == ecdf.count)
            return;
        if (first == 0 || ecdf.values[last] - ecdf.values[first] < interval[1] - interval[0]) {
            interval[0] = ecdf.values[first];
            interval[1] = ecdf.values[last];
        }
    }
}

void mh_ecdf_resample(mh_ecdf ecdf, double *sorted, size_t count) {
    double step = mass_of(ecdf) / (double)count;
    for (size_t i = 0, at = 0; i < count; i++) {
        while (at + 1 < ecdf.count && ecdf.through[at] < ((double)i + 0.5) * step)
            at++;
        sorted[i] = ecdf.values[at];
    }
}
