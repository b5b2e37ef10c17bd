/* Climbing from many points at once, one in each lane. */
#ifndef MH_TARGETS_MODE_CLIMB_H
#define MH_TARGETS_MODE_CLIMB_H

#include "targets/mode/landscape.h"

typedef struct {
    double *point; /* the start, and afterwards the highest point reached */
    double height; /* -infinity if the start was outside the support */
} mh_climb;

/* Each climb ends near a mode, or after a few hundred evaluations at most. */
void mh_climb_all(const mh_landscape *landscape, mh_climb *climbs, size_t count);

#endif
