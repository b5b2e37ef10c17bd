/* Numbers rounded for people to read. A digit's place is its power of ten. */
#ifndef MH_BASE_ROUNDING_H
#define MH_BASE_ROUNDING_H

#include "base/arena.h"

/* The place of the leading digit of a finite number that is not 0. */
int mh_rounding_place(double value);

/* A finite value down to that place, in C's notation. A plain number keeps all its whole digits. */
const char *mh_rounding_text(mh_arena *arena, double value, int place);

#endif
