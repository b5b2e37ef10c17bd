/* Vehtari, Simpson, Gelman, Yao and Gabry (2024). The ratios are 1 / likelihood. The greatest are
 * replaced by the quantiles of a generalised Pareto distribution, fitted as by Zhang and Stephens
 * (2009): b = shape / scale is averaged over a grid, by its profile likelihood. */
#include "stats/pareto.h"

#include <math.h>

enum { SHORTEST_TAIL = 5, LEAST_GRID = 30 };

static const double PRIOR_SHAPE = 0.5, PRIOR_DRAWS = 10;

/* A sum of exp(term) that is kept as exp(top) * sum. */
typedef struct {
    double top, sum;
} log_sum;

static void add_term(log_sum *total, double term) {
    if (term > total->top) {
        total->sum *= exp(total->top - term);
        total->top = term;
    }
    total->sum += exp(term - total->top);
}

static double shape_given(const double *excesses, size_t count, double b) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += log1p(b * excesses[i]);
    return sum / (double)count;
}

mh_pareto mh_pareto_fit(const double *excesses, size_t count) {
    double n = (double)count, quartile = excesses[(count + 2) / 4 - 1];
    size_t grid = LEAST_GRID + (size_t)sqrt(n);
    log_sum mass = {-INFINITY, 0};
    double mean = 0;
    for (size_t j = 0; j < grid; j++) {
        double b =
            (sqrt((double)grid / ((double)j + 0.5)) - 1) / (3 * quartile) - 1 / excesses[count - 1];
        double shape = shape_given(excesses, count, b);
        double profile = n * (log(b / shape) - shape - 1);
        add_term(&mass, profile);
        mean += (b - mean) * exp(profile - mass.top) / mass.sum;
    }
    double shape = shape_given(excesses, count, mean);
    if (!isfinite(shape))
        return (mh_pareto){INFINITY, NAN};
    return (mh_pareto){(n * shape + PRIOR_DRAWS * PRIOR_SHAPE) / (n + PRIOR_DRAWS), shape / mean};
}

size_t mh_pareto_tail_length(size_t draws, double efficiency) {
    return (size_t)ceil(fmin(0.2 * (double)draws, 3 * sqrt((double)draws / efficiency)));
}

double mh_pareto_limit(size_t draws) {
    return fmin(1 - 1 / log10((double)draws), 0.7);
}

static double quantile(mh_pareto fit, double p) {
    double exponential = -log1p(-p);
    return fit.scale * (fit.shape == 0 ? exponential : expm1(fit.shape * exponential) / fit.shape);
}

/* Ratios are in units of the greatest, so a raw one times its likelihood is exp(sorted[0]). */
mh_prediction mh_pareto_leave_out(const double *sorted, size_t draws, size_t tail,
                                  double *scratch) {
    double least = sorted[0], greatest = sorted[draws - 1], threshold = 0;
    mh_pareto fit = {INFINITY, NAN};
    if (tail >= SHORTEST_TAIL && tail < draws) {
        threshold = exp(least - sorted[tail]);
        for (size_t i = 0; i < tail; i++)
            scratch[i] = exp(least - sorted[tail - 1 - i]) - threshold;
        fit = mh_pareto_fit(scratch, tail);
    }
    size_t smoothed = isfinite(fit.shape) ? tail : 0;
    log_sum products = {0, (double)(draws - smoothed)};
    double ratios = 0, likelihoods = 0;
    for (size_t i = 0; i < smoothed; i++) {
        double p = ((double)(tail - i) - 0.5) / (double)tail;
        double ratio = fmin(threshold + quantile(fit, p), 1);
        ratios += ratio;
        add_term(&products, log(ratio) + sorted[i] - least);
    }
    for (size_t i = smoothed; i < draws; i++)
        ratios += exp(least - sorted[i]);
    for (size_t i = 0; i < draws; i++)
        likelihoods += exp(sorted[i] - greatest);
    return (mh_prediction){least + products.top + log(products.sum / ratios),
                           greatest + log(likelihoods / (double)draws), fit.shape};
}
