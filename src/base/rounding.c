#include "base/rounding.h"

#include <float.h>
#include <math.h>

/* A number gets an exponent if its last digit lies outside these places, or if it is huge. */
enum { FINEST_PLAIN_PLACE = -7, COARSEST_PLAIN_PLACE = 5 };
static const double LARGEST_PLAIN = 1e15;

/* The nudge is for a power of ten that was computed, and fell a bit short. */
int mh_rounding_place(double value) {
    return (int)floor(log10(fabs(value)) + 1e-12);
}

const char *mh_rounding_text(mh_arena *arena, double value, int place) {
    int decimals = place < 0 ? -place : 0;
    if (fabs(value) <= pow(10, -decimals) / 2)
        value = 0; /* not -0.00 */
    if (place >= FINEST_PLAIN_PLACE && place <= COARSEST_PLAIN_PLACE && fabs(value) < LARGEST_PLAIN)
        return mh_arena_format(arena, "%.*f", decimals, value);
    if (value == 0)
        return "0";
    decimals = (int)fmin(fmax(mh_rounding_place(value) - place, 0), DBL_DIG + 1);
    return mh_arena_format(arena, "%.*e", decimals, value);
}
