/* Quantiles of the beta and F distributions. GSL's own start by bisection, cost tens of
 * microseconds and fail for the shapes that effective sample sizes give. */
#ifndef MH_STATS_BETA_H
#define MH_STATS_BETA_H

/* For p from about 0.001 to 0.999. NaN if a shape is. */
double mh_beta_quantile(double p, double a, double b);
double mh_f_quantile(double p, double df_above, double df_below);

#endif
