/* How long an independence chain holds a point, from the importance weights w = p / q that it
 * meets.
 *
 * At a point of weight w it moves with chance a(w) = E_q min(1, w' / w), and each move renews it,
 * so its autocorrelation time is about E_p (2 / a - 1). That sees a rare point of great weight,
 * which the lag-one autocorrelation does not. */
#ifndef MH_ADAPTATION_HOLDING_TIME_H
#define MH_ADAPTATION_HOLDING_TIME_H

#include "base/row.h"

enum { MH_WEIGHT_BINS = 128 };

/* Plain memory; zero to start. */
typedef struct {
    double origin; /* the log weight of the middle bin */
    double count;
    double held[MH_WEIGHT_BINS], proposed[MH_WEIGHT_BINS];
} mh_holding_time;

/* The log weights of the current points and of a proposal for each. */
void mh_holding_time_add(mh_holding_time *holding_time, const mh_row *held, const mh_row *proposed,
                         size_t width);

/* On the scale of mh_esjd_read, and like it starts afresh. */
double mh_holding_time_read(mh_holding_time *holding_time);

#endif
