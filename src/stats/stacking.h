/* The mixture of models that predicts left-out observations best. */
#ifndef MH_STATS_STACKING_H
#define MH_STATS_STACKING_H

#include "base/arena.h"

/* From finite log_densities[model][observation], a weight for each model. They sum to 1. */
void mh_stacking_weigh(mh_arena *arena, const double *const *log_densities, size_t models,
                       size_t observations, double *weights);

#endif
