#include "adaptation/holding_time.h"

#include <math.h>

static const double BIN_WIDTH = 0.25;
static const double LEAST_CHANCE = 1e-3; /* other moves free a chain sooner than this */

static size_t bin_of(const mh_holding_time *holding_time, double log_weight) {
    double place = (log_weight - holding_time->origin) * (1 / BIN_WIDTH) + 0.5 * MH_WEIGHT_BINS;
    return place >= MH_WEIGHT_BINS ? MH_WEIGHT_BINS - 1 : place > 0 ? (size_t)place : 0;
}

void mh_holding_time_add(mh_holding_time *holding_time, const mh_row *held, const mh_row *proposed,
                         size_t width) {
    if (holding_time->count == 0) {
        holding_time->origin = held->lane[0];
        for (size_t lane = 1; lane < width; lane++)
            holding_time->origin = fmax(holding_time->origin, held->lane[lane]);
    }
    for (size_t lane = 0; lane < width; lane++) {
        holding_time->held[bin_of(holding_time, held->lane[lane])]++;
        holding_time->proposed[bin_of(holding_time, proposed->lane[lane])]++;
    }
    holding_time->count += (double)width;
}

double mh_holding_time_read(mh_holding_time *holding_time) {
    double count = holding_time->count, fall = exp(-BIN_WIDTH);
    double heavier = count, lighter = 0, stay = 0; /* `lighter` sums w' / w over the bins below */
    for (size_t bin = 0; bin < MH_WEIGHT_BINS; bin++) {
        stay += holding_time->held[bin] / ((heavier + lighter) / count + LEAST_CHANCE);
        heavier -= holding_time->proposed[bin];
        lighter = (lighter + holding_time->proposed[bin]) * fall;
    }
    *holding_time = (mh_holding_time){0};
    return count / stay;
}
