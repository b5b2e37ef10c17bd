/* Distribution functions that have no closed form. Each is put as an integral of a positive
 * function that falls from 1, so that no digits cancel however far out the tail is. */
#include "model/math/notation.h"
#include "model/math/special.h"

enum { STEPS_A_SIDE = 250 };
static const double STEP = 0.15;

typedef double integrand(double s, double start, double shape);

/* The integral over s from 0 to `length`, which may be infinite, of a function that changes over
 * about `scale`. With 1 / s = 1 / length + e^-u / scale the trapezoid rule in u converges
 * geometrically (Trefethen and Weideman 2014). Unlike GSL's adaptive rules it needs no workspace,
 * and its result is a smooth function of the arguments. */
static double integrate(integrand *f, double start, double shape, double length, double scale) {
    if (length == 0)
        return 0;
    double total = 0;
    for (int i = -STEPS_A_SIDE; i <= STEPS_A_SIDE; i++) {
        double near = fmin(scale, length) * exp(i * STEP), share = 1 / (1 + near / length);
        total += f(near * share, start, shape) * near * share * share;
    }
    return total * STEP;
}

/* exp(-h^2 (t^2 - start^2) / 2) / (1 + t^2) at t = start + s */
static double owen_integrand(double s, double start, double h) {
    return exp(-0.5 * h * h * s * (s + 2 * start)) / (1 + (start + s) * (start + s));
}

static double owens_t_value(const double *x) {
    double h = fabs(x[0]), a = x[1];
    double integral = integrate(owen_integrand, 0, h, fabs(a), 1 / (1 + h));
    return copysign(exp(-0.5 * h * h) * integral / (2 * M_PI), a);
}

static double owens_t_partial(const double *x, UNUSED double value, size_t argument) {
    double h = x[0], a = x[1];
    if (argument == 0)
        return -0.5 * exp(-0.5 * h * h - LOG_SQRT_2PI) * erf(h * a * M_SQRT1_2);
    return exp(-0.5 * h * h * (1 + a * a)) / (2 * M_PI * (1 + a * a));
}

const mh_special mh_special_owens_t = {2, 30000, owens_t_value, owens_t_partial, NULL};

/* For z <= 0, F(z, alpha) is the integral from alpha up of exp(-z^2 (1 + t^2) / 2) / pi (1 + t^2).
 * The rest follows from F(z, alpha) + F(z, -alpha) = 2 Phi(z), and from
 * F(z, alpha) - F(-z, alpha) = erf(z / sqrt 2). */
static double skew_normal_log_odds_value(const double *x) {
    double h = fabs(x[0]), a = fabs(x[1]), both = M_LN2 + mh_math_log_phi(-h);
    if (isinf(both))
        return copysign(INFINITY, x[0]);
    double integral = integrate(owen_integrand, a, h, INFINITY, 1 / (h * h * a + h + 1 / (1 + a)));
    double thin = log(integral) - 0.5 * h * h * (1 + a * a) - LOG_PI;
    double thick = both + mh_math_log1m_exp(fmin(thin - both, -M_LN2));
    bool is_thin_side = (x[0] > 0) == (x[1] < 0);
    double outer = is_thin_side ? thin : thick;
    double inner = mh_math_log_sum_exp(is_thin_side ? thick : thin, log(erf(h * M_SQRT1_2)));
    return x[0] > 0 ? inner - outer : outer - inner;
}

static double skew_normal_log_odds_partial(const double *x, double value, size_t argument) {
    double z = x[0], a = x[1], tails = mh_math_log_both_tails(value);
    if (isinf(value))
        return 0;
    if (argument == 0)
        return 2 * exp(mh_math_log_phi(a * z) - 0.5 * z * z - LOG_SQRT_2PI - tails);
    return -exp(-0.5 * z * z * (1 + a * a) - tails) / (M_PI * (1 + a * a));
}

const mh_special mh_special_skew_normal_log_odds = {2, 30000, skew_normal_log_odds_value,
                                                    skew_normal_log_odds_partial, NULL};

/* cos(start) - cos(start + s) */
static double cosine_drop(double s, double start) {
    return 2 * sin(start + s / 2) * sin(s / 2);
}

static double von_mises_integrand(double s, double start, double kappa) {
    return exp(-kappa * cosine_drop(s, start));
}

static double von_mises_moment(double s, double start, double kappa) {
    return cosine_drop(s, start) * von_mises_integrand(s, start, kappa);
}

static double von_mises_log_density(double angle, double kappa) {
    return -kappa * cosine_drop(angle, 0) - 2 * LOG_SQRT_2PI - mh_math_log_scaled_i0(kappa);
}

typedef struct {
    double log_mass, mean_drop; /* the mean of 1 - cos t over the arc */
} arc;

/* An arc of at most a full turn is cut at the multiples of pi, into at most three pieces on which
 * the density is monotone. Each is integrated from its denser end. */
static arc von_mises_arc(const double *x, bool with_mean) {
    double kappa = x[2], first = floor(x[0] / M_PI);
    arc whole = {-INFINITY, 0};
    for (int i = 0; i < 3; i++) {
        double low = fmax(x[0], (first + i) * M_PI), high = fmin(x[1], (first + i + 1) * M_PI);
        if (low >= high)
            continue;
        double start = fmin(fabs(remainder(low, 2 * M_PI)), fabs(remainder(high, 2 * M_PI)));
        double scale = 1 / (kappa * sin(start) + sqrt(kappa) + 1);
        double integral = integrate(von_mises_integrand, start, kappa, high - low, scale);
        double log_mass = von_mises_log_density(start, kappa) + log(integral);
        whole.log_mass = mh_math_log_sum_exp(whole.log_mass, log_mass);
        if (with_mean) {
            double moment = integrate(von_mises_moment, start, kappa, high - low, scale);
            double drop = cosine_drop(start, 0) + moment / integral;
            whole.mean_drop += exp(log_mass - whole.log_mass) * (drop - whole.mean_drop);
        }
    }
    return whole;
}

static double von_mises_arc_value(const double *x) {
    return isfinite(x[0] + x[1] + x[2]) ? von_mises_arc(x, false).log_mass : NAN;
}

static double von_mises_arc_partial(const double *x, double value, size_t argument) {
    if (argument == 2)
        return -von_mises_arc(x, true).mean_drop - mh_math_log_scaled_i0_slope(x[2]);
    double ratio = exp(von_mises_log_density(x[argument], x[2]) - value);
    return argument == 0 ? -ratio : ratio;
}

const mh_special mh_special_von_mises_arc = {3, 60000, von_mises_arc_value, von_mises_arc_partial,
                                             NULL};
