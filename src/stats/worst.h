/* How large the largest of many independent figures tends to be by chance alone. */
#ifndef MH_STATS_WORST_H
#define MH_STATS_WORST_H

#include <math.h>

#include <gsl/gsl_cdf.h>

/* Of `count` standard normals: the value that one in count + 1 exceeds. */
static inline double mh_worst_normal(double count) {
    return gsl_cdf_ugaussian_Qinv(1 / (count + 1));
}

/* Of `count` sample variances, over their expectation. By Wilson and Hilferty's (1931) cube root.
 */
static inline double mh_worst_variance(double count, double degrees_of_freedom) {
    double spread = 2 / (9 * degrees_of_freedom);
    double root = 1 - spread + mh_worst_normal(count) * sqrt(spread);
    return fmax(root * root * root, 1);
}

#endif
