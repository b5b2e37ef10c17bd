/* How fast a kind of move mixes, measured from single moves; for kernels. */
#ifndef MH_JUMPS_TUNED_METER_H
#define MH_JUMPS_TUNED_METER_H

#include "jumps/tuned/fit.h"

#define mh_ruler_start MH_ON_PATH(mh_ruler_start)
#define mh_ruler_fit MH_ON_PATH(mh_ruler_fit)
#define mh_meter_start MH_ON_PATH(mh_meter_start)
#define mh_meter_before MH_ON_PATH(mh_meter_before)
#define mh_meter_after MH_ON_PATH(mh_meter_after)
#define mh_meter_read MH_ON_PATH(mh_meter_read)

/* Puts each coordinate on a scale of about 1, the same for every meter of a mover. */
typedef struct {
    size_t n;
    double *middle, *unit;
    mh_row *before; /* scratch */
} mh_ruler;

void mh_ruler_start(mh_ruler *ruler, const mh_fit *fit, const mh_crew *crew);
void mh_ruler_fit(const mh_ruler *ruler, const mh_fit *fit);

typedef struct {
    const mh_ruler *ruler;
    double *moves;
    mh_row *sums;
} mh_meter;

void mh_meter_start(mh_meter *meter, const mh_ruler *ruler, const mh_crew *crew, const char *label);

/* Round one move of the batch. */
void mh_meter_before(const mh_meter *meter, mh_mover *mover, mh_batch *batch);
void mh_meter_after(const mh_meter *meter, mh_mover *mover, mh_batch *batch);

/* One minus the largest lag-one autocorrelation among the coordinates and their squares, from 0 to
 * 1; NaN if nothing was measured. Starts the meter afresh. */
double mh_meter_read(const mh_meter *meter);

#endif
