/* How long an independence chain sticks, from the importance weights w = p / q that it meets.
 *
 * At a point of weight w it moves with chance a(w) = E_q min(1, w' / w), and each move renews it,
 * so its autocorrelation time is about E_p (2 / a - 1). That sees a rare point of great weight,
 * which the lag-one autocorrelation does not. */
#ifndef MH_JUMPS_TUNED_STICKINESS_H
#define MH_JUMPS_TUNED_STICKINESS_H

#include "base/row.h"

enum { MH_WEIGHT_BINS = 128 };

/* Plain memory; zero to start. */
typedef struct {
    double origin; /* the log weight of the middle bin */
    double count;
    double held[MH_WEIGHT_BINS], proposed[MH_WEIGHT_BINS];
} mh_stickiness;

/* The log weights of the current points and of a proposal for each. */
void mh_stickiness_add(mh_stickiness *stickiness, const mh_row *held, const mh_row *proposed,
                       size_t width);

/* On the scale of mh_meter_read, and like it starts afresh. */
double mh_stickiness_read(mh_stickiness *stickiness);

#endif
