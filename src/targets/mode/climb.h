/* Climbing from many points at once, one in each lane. */
#ifndef MH_TARGETS_MODE_CLIMB_H
#define MH_TARGETS_MODE_CLIMB_H

#include "targets/mode/landscape.h"

enum { MH_TRAIL_LENGTH = 8 };

typedef struct {
    double *point; /* the start, and afterwards the highest point reached */
    double height; /* -infinity if the start was outside the support */
    double *trail; /* room for MH_TRAIL_LENGTH points: where it was after 0, 1, 2, 4, ... steps */
    size_t trail_length;
} mh_climb;

/* Each climb ends near a mode, or after `most_evaluations`. */
void mh_climb_all(const mh_landscape *landscape, mh_climb *climbs, size_t count,
                  size_t most_evaluations);

#endif
