/* Special functions with their partial derivatives, for mh_tape_special. Distribution functions
 * are computed as logarithms, which GSL's are not, so that a far tail does not underflow. Each
 * returns for any arguments, with NaN outside its domain. */
#ifndef MH_MODEL_MATH_SPECIAL_H
#define MH_MODEL_MATH_SPECIAL_H

#include "model/tape/fold.h"
#include "model/tape/tape.h"

/* special.c */
extern const mh_special mh_special_digamma, mh_special_trigamma, mh_special_tgamma;
extern const mh_special mh_special_log_rising; /* (x, n): log Gamma(x + n) - log Gamma(x) */
extern const mh_special mh_special_lbeta, mh_special_lchoose;
extern const mh_special mh_special_log_phi, mh_special_inv_phi; /* of the standard normal cdf */
extern const mh_special mh_special_log_scaled_phi;              /* log Phi(z) + z^2 / 2 */
extern const mh_special mh_special_log_scaled_i0;               /* log I_0(x) - x */
extern const mh_special mh_special_bessel_j, mh_special_bessel_y, mh_special_bessel_i,
    mh_special_bessel_k; /* (order, x), for a whole order */
extern const mh_special mh_special_lambert_w0, mh_special_lambert_wm1;
/* The C library's, which are exact where a formula is not: floor(log10(1000)) must be 3. */
extern const mh_special mh_special_fmod, mh_special_log2, mh_special_log10, mh_special_hypot;

double mh_math_digamma_step(double x, double n); /* digamma(x + n) - digamma(x) */
double mh_math_log_rising(double x, double n);
double mh_math_lbeta(double a, double b);
double mh_math_log_phi(double z);
double mh_math_log_scaled_i0(double x);
double mh_math_log_scaled_i0_slope(double x);

/* incomplete.c */
extern const mh_special mh_special_log_gamma_p, mh_special_log_gamma_q; /* (a, x) */
extern const mh_special mh_special_log_inc_beta;                        /* (a, b, logit x) */
extern const mh_special mh_special_student_lcdf;                        /* (z, nu) */
extern const mh_special mh_special_beta_binomial_lcdf;                  /* (n, N, alpha, beta) */

/* quadrature.c */
extern const mh_special mh_special_owens_t;          /* (h, a) */
extern const mh_special mh_special_skew_normal_lcdf; /* (z, alpha) */
extern const mh_special mh_special_von_mises_arc;    /* (from, to, kappa): the log mass, at mu 0 */

#endif
