/* A region of the free scale that holds a share of the mass. */
#ifndef MH_MODES_BASIN_H
#define MH_MODES_BASIN_H

#include <math.h>

#include "base/dispatch.h"
#include "base/row.h"
#include "mcmc/metric.h"

enum { MH_MOST_BASINS = 48 };

typedef struct {
    mh_metric metric;
    double log_density; /* the log density at the centre */
    double log_mass;    /* by Laplace's approximation, up to a constant */
    bool is_mode;   /* a smooth maximum with its inverse Hessian; else a good point and a guess */
    bool is_normal; /* one of several, and near enough to a normal for its mass to be trusted */
} mh_basin;

/* The log density at a point, if the basin were a normal and there were no other. */
static inline double mh_basin_predict(const mh_basin *basin, const double *point) {
    return basin->log_density - 0.5 * mh_metric_distance(&basin->metric, point);
}

/* The heaviest first. Ties go by their centres, so the order given does not matter. */
void mh_basins_sort(mh_basin *basins, size_t count);

/* For each lane, the number of the basin that predicts most there. `scratch` is for a batch. */
typedef void mh_basin_claim(const mh_basin *basins, size_t count, const mh_row *points,
                            size_t width, mh_row *scratch, mh_row *owners);
extern mh_basin_claim MH_ON_EACH_PATH(mh_basins_claim);

#endif
