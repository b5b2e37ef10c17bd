/* A region of the free scale that holds a share of the mass. */
#ifndef MH_MODES_BASIN_H
#define MH_MODES_BASIN_H

#include <math.h>

#include "mcmc/metric.h"

enum { MH_MOST_BASINS = 48 };

typedef struct {
    mh_metric metric;
    double log_density; /* the log density at the centre */
    double log_mass;    /* by Laplace's approximation, up to a constant */
    bool is_mode; /* a smooth maximum with its inverse Hessian; else a good point and a guess */
} mh_basin;

/* The log density at a point, if the basin were a normal and there were no other. */
static inline double mh_basin_predict(const mh_basin *basin, const double *point) {
    return basin->log_density - 0.5 * mh_metric_distance(&basin->metric, point);
}

/* The one of `count` basins that predicts most there, which goes to `log_density`. */
static inline size_t mh_basins_claim(const mh_basin *basins, size_t count, const double *point,
                                     double *log_density) {
    size_t owner = 0;
    *log_density = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        double predicted = mh_basin_predict(&basins[k], point);
        if (predicted > *log_density) {
            *log_density = predicted;
            owner = k;
        }
    }
    return owner;
}

#endif
