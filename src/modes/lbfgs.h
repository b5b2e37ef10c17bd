/* The optimiser: L-BFGS from many points at once, one in each lane. */
#ifndef MH_MODES_LBFGS_H
#define MH_MODES_LBFGS_H

#include "modes/objective.h"

typedef struct {
    double *point;      /* the start, and afterwards the highest point reached */
    double log_density; /* -infinity if the start was outside the support */
} mh_optimum;

/* Each ends near a mode, or after a few hundred evaluations at most. */
void mh_lbfgs_maximise(const mh_objective *objective, mh_optimum *optima, size_t count);

#endif
