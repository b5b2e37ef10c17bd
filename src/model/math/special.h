/* Special functions with their partial derivatives, for mh_tape_special. Distribution functions
 * are computed as logarithms, which GSL's are not, so that a far tail does not underflow. The log
 * odds, log(F / (1 - F)), hold the digits of both tails. Each function returns for any arguments,
 * with NaN outside its domain. */
#ifndef MH_MODEL_MATH_SPECIAL_H
#define MH_MODEL_MATH_SPECIAL_H

#include <math.h>

#include "model/tape/fold.h"
#include "model/tape/tape.h"

/* special.c */
extern const mh_special mh_special_digamma, mh_special_trigamma, mh_special_tgamma;
extern const mh_special mh_special_log_rising; /* (x, n): log Gamma(x + n) - log Gamma(x) */
extern const mh_special mh_special_lbeta, mh_special_lchoose;
extern const mh_special mh_special_log_phi, mh_special_inv_phi; /* of the standard normal cdf */
extern const mh_special mh_special_log_scaled_phi;              /* log Phi(z) + z^2 / 2 */
extern const mh_special mh_special_lambert_w0, mh_special_lambert_wm1;
/* The C library's, which are exact where a formula is not: floor(log10(1000)) must be 3. */
extern const mh_special mh_special_fmod, mh_special_log2, mh_special_log10, mh_special_hypot;

/* log Gamma(x) - ((x - 1/2) log x - x + log sqrt(2 pi)), for an x of MH_STIRLING_FROM or more. */
enum { MH_STIRLING_FROM = 15 };
double mh_math_stirling_rest(double x);

/* Below this, and this share of x, a difference across the step n would lose digits. */
#define MH_SHORT_STEP 1e-5

double mh_math_digamma_step(double x, double n); /* digamma(x + n) - digamma(x) */
double mh_math_log_rising(double x, double n);
double mh_math_lbeta(double a, double b);
double mh_math_log_phi(double z);

/* log(F (1 - F)). The slope of the log odds is that of F, over this product. */
static inline double mh_math_log_both_tails(double log_odds) {
    return -fabs(log_odds) - 2 * log1p(exp(-fabs(log_odds)));
}

/* bessel.c */
extern const mh_special mh_special_bessel_j, mh_special_bessel_y, mh_special_bessel_i,
    mh_special_bessel_k; /* (order, x), for a whole order of at most a million in size */
extern const mh_special mh_special_log_scaled_i0; /* log I_0(x) - x */
extern const mh_special mh_special_log_bessel_i;  /* (order, x), for any order of -1 or more */

double mh_math_log_scaled_i0(double x);
double mh_math_log_scaled_i0_slope(double x);

/* incomplete.c */
extern const mh_special mh_special_log_gamma_p, mh_special_log_gamma_q; /* (a, x) */
extern const mh_special mh_special_log_inc_beta;                        /* (a, b, logit x) */
extern const mh_special mh_special_gamma_log_odds;                      /* (a, x) */
extern const mh_special mh_special_beta_log_odds;                       /* (a, b, logit x) */
extern const mh_special mh_special_student_log_odds;                    /* (z, nu) */
extern const mh_special mh_special_beta_binomial_log_odds;              /* (n, N, alpha, beta) */
/* (a, b, c, d): that a variate of beta(a, b) is below one of beta(c, d) */
extern const mh_special mh_special_beta_pair_log_odds;

/* quantile.c */
extern const mh_special mh_special_inv_log_phi;
extern const mh_special mh_special_inv_beta_log_odds; /* (a, b, log odds): logit x */

/* quadrature.c */
extern const mh_special mh_special_owens_t;              /* (h, a) */
extern const mh_special mh_special_skew_normal_log_odds; /* (z, alpha) */
extern const mh_special mh_special_von_mises_arc; /* (from, to, kappa): the log mass, at mu 0 */

#endif
