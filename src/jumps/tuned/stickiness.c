#include "jumps/tuned/stickiness.h"

#include <math.h>

static const double BIN_WIDTH = 0.25;
static const double LEAST_CHANCE = 1e-3; /* other moves free a chain sooner than this */

static size_t bin_of(const mh_stickiness *stickiness, double log_weight) {
    double place = (log_weight - stickiness->origin) * (1 / BIN_WIDTH) + 0.5 * MH_WEIGHT_BINS;
    return place >= MH_WEIGHT_BINS ? MH_WEIGHT_BINS - 1 : place > 0 ? (size_t)place : 0;
}

void mh_stickiness_add(mh_stickiness *stickiness, const mh_row *held, const mh_row *proposed,
                       size_t width) {
    if (stickiness->count == 0) {
        stickiness->origin = held->lane[0];
        for (size_t lane = 1; lane < width; lane++)
            stickiness->origin = fmax(stickiness->origin, held->lane[lane]);
    }
    for (size_t lane = 0; lane < width; lane++) {
        stickiness->held[bin_of(stickiness, held->lane[lane])]++;
        stickiness->proposed[bin_of(stickiness, proposed->lane[lane])]++;
    }
    stickiness->count += (double)width;
}

double mh_stickiness_read(mh_stickiness *stickiness) {
    double count = stickiness->count, fall = exp(-BIN_WIDTH);
    double heavier = count, lighter = 0, stay = 0; /* `lighter` sums w' / w over the bins below */
    for (size_t bin = 0; bin < MH_WEIGHT_BINS; bin++) {
        stay += stickiness->held[bin] / ((heavier + lighter) / count + LEAST_CHANCE);
        heavier -= stickiness->proposed[bin];
        lighter = (lighter + stickiness->proposed[bin]) * fall;
    }
    *stickiness = (mh_stickiness){0};
    return count / stay;
}
