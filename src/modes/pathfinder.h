/* Climbs in many dimensions, where the mass is passed on the way to the top. */
#ifndef MH_MODES_PATHFINDER_H
#define MH_MODES_PATHFINDER_H

#include "modes/lbfgs.h"
#include "modes/variational.h"

typedef struct {
    mh_mean_field best; /* of the normals on the way; its bound is -infinity if there was no way */
    bool has_passed_mass; /* the climbs ended far beyond it, as in the neck of a funnel */
    double *memory;       /* that the optimiser has done with */
    size_t evaluations;   /* that each was allowed */
} mh_pathfinder;

/* As mh_lbfgs_maximise. Climbs that have passed the mass go on only if the top is wanted too. */
mh_pathfinder mh_pathfinder_climb(mh_arena *arena, const mh_variational *variational,
                                  bool wants_top, mh_optimum *optima, size_t count);

#endif
