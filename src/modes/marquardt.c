/* Newton's method with the damping of Levenberg and Marquardt (1963): with the Hessian scaled to a
 * unit diagonal, the step along an eigenvector is its slope over |eigenvalue| + damping. The lanes
 * try sixteen dampings at once. Unlike L-BFGS it is blind to the units of the parameters, and
 * follows the thin, curved valleys of nonlinear regressions. Off a valley's floor the true Hessian
 * misleads, so that of Gauss and Newton goes first, where there is one. */
#include "modes/marquardt.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include <gsl/gsl_eigen.h>

#include "modes/laplace.h"

/* A difference is taken over a share of the sd, and at least a share of the coordinate, which is
 * greater where the least eigenvalue would be lost in rounding. */
static const double SHARE_OF_SD = 1e-5, SHARE_OF_VALUE = 1e-13, SHARE_ON_A_RIDGE = 1e-6;
static const double NEAR_ROUNDING = 1e-10; /* an sd over its coordinate */
static const double LEAST_STEP = 1e-11, STALLED = 1e-6;
enum { NEWTON_ROUNDS = 40 }; /* after those of Gauss and Newton */
static const double LEAST_EIGENVALUE = 1e-11, WELL_CONDITIONED = 1e-4;

typedef struct {
    const mh_objective *objective;
    size_t n;
    double *x, *scales, log_density;
    double *points, *log_densities, *gradients; /* for 2n + 1 points, or a batch */
    double *hessian;                            /* of minus the log density, in those scales */
    double *eigenvalues, *eigenvectors;         /* the second by columns */
    double *slopes;                             /* along those */
    gsl_eigen_symmv_workspace *eigen;
    double damping;
    double *best, best_height;  /* of a round's trials */
    mh_gauss_newton *residuals; /* NULL once the true Hessian is in use */
    bool is_on_ridge;
} climb;

/* Points 2j and 2j + 1 lie either way along axis j, and the last is x. */
static void straddle(const climb *c, double share_of_sd, double share_of_value, bool has_slopes) {
    size_t n = c->n;
    for (size_t k = 0; k <= 2 * n; k++)
        memcpy(c->points + k * n, c->x, n * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        double step = fmax(share_of_sd * c->scales[j], share_of_value * fabs(c->x[j]));
        c->points[2 * j * n + j] += step;
        c->points[(2 * j + 1) * n + j] -= step;
    }
    mh_objective_evaluate(c->objective, c->points, 2 * n + 1, c->log_densities,
                          has_slopes ? c->gradients : NULL);
}

static double span_of(const climb *c, size_t j) {
    return c->points[2 * j * c->n + j] - c->points[(2 * j + 1) * c->n + j];
}

/* One-sided where the other side is out of the support. */
static void difference_gradients(const climb *c, size_t j) {
    size_t n = c->n, up = 2 * j, down = 2 * j + 1;
    up = isfinite(c->log_densities[up]) ? up : 2 * n;
    down = isfinite(c->log_densities[down]) ? down : 2 * n;
    double span = c->points[up * n + j] - c->points[down * n + j];
    for (size_t i = 0; i < n; i++)
        c->hessian[j * n + i] = (c->gradients[down * n + i] - c->gradients[up * n + i]) / span;
}

/* A coordinate that the residuals tell little of, such as their sd, keeps its own curvature. */
static void take_gauss_newton(const climb *c) {
    size_t n = c->n;
    const double *curvature = mh_gauss_newton_curvature(c->residuals, c->points);
    for (size_t i = 0; i < n * n; i++) {
        double own = i % (n + 1) == 0 ? fabs(c->hessian[i]) : 0;
        c->hessian[i] = own > 1.9 * fabs(curvature[i]) ? own : curvature[i];
    }
}

/* Of its two estimates, the mean, unless one is over more than an sd and the other is not. */
static double symmetric_element(const climb *c, size_t i, size_t j) {
    bool is_long[] = {span_of(c, i) > c->scales[i], span_of(c, j) > c->scales[j]};
    double along[] = {c->hessian[i * c->n + j], c->hessian[j * c->n + i]};
    return is_long[0] == is_long[1] ? (along[0] + along[1]) / 2 : along[is_long[0]];
}

/* False if the Hessian is not finite. A scale at most doubles in a round, lest a coordinate on
 * which the density has ceased to depend run away. */
static bool differentiate(climb *c) {
    size_t n = c->n;
    straddle(c, SHARE_OF_SD, c->is_on_ridge ? SHARE_ON_A_RIDGE : SHARE_OF_VALUE, true);
    c->log_density = c->log_densities[2 * n];
    for (size_t j = 0; j < n; j++)
        difference_gradients(c, j);
    if (c->residuals)
        take_gauss_newton(c);
    double sum = c->log_density, *h = c->hessian;
    for (size_t i = 0; i < n; i++) {
        double scale = 1 / sqrt(fabs(h[i * n + i]));
        c->scales[i] = isnormal(scale) ? fmin(scale, 2 * c->scales[i]) : c->scales[i];
        for (size_t j = 0; j <= i; j++) {
            h[i * n + j] = h[j * n + i] = symmetric_element(c, i, j) * c->scales[i] * c->scales[j];
            sum += h[i * n + j] * h[i * n + j];
        }
    }
    if (!isfinite(sum))
        return false;
    gsl_matrix_view matrix = gsl_matrix_view_array(h, n, n);
    gsl_matrix_view vectors = gsl_matrix_view_array(c->eigenvectors, n, n);
    gsl_vector_view values = gsl_vector_view_array(c->eigenvalues, n);
    gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, c->eigen);
    memset(c->slopes, 0, n * sizeof(double));
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++)
            c->slopes[k] += c->eigenvectors[i * n + k] * c->scales[i] * c->gradients[2 * n * n + i];
    return true;
}

static double least_eigenvalue(const climb *c) {
    double least = INFINITY;
    for (size_t k = 0; k < c->n; k++)
        least = fmin(least, c->eigenvalues[k]);
    return least;
}

/* The squared length of Newton's step, in sds; infinite unless the density curves down. */
static double decrement(const climb *c) {
    double sum = 0;
    for (size_t k = 0; k < c->n; k++)
        sum += c->slopes[k] * c->slopes[k] / c->eigenvalues[k];
    return least_eigenvalue(c) > 0 ? sum : INFINITY;
}

static double *propose(const climb *c, double damping, double *point) {
    size_t n = c->n;
    memset(point, 0, n * sizeof *point);
    for (size_t k = 0; k < n; k++) {
        double along = c->slopes[k] / (fabs(c->eigenvalues[k]) + damping + DBL_MIN);
        for (size_t i = 0; i < n; i++)
            point[i] += along * c->eigenvectors[i * n + k];
    }
    for (size_t i = 0; i < n; i++)
        point[i] = c->x[i] + c->scales[i] * point[i];
    return point;
}

/* From that damping down, for as long as the density does not plunge, so as not to leap into
 * another valley. A point above c->best_height becomes the best. */
static void try_dampings(climb *c, double most) {
    double heights[MH_BATCH];
    for (size_t k = 0; k < MH_BATCH; k++)
        propose(c, ldexp(most, -(int)k), c->points + k * c->n);
    mh_objective_evaluate(c->objective, c->points, MH_BATCH, heights, NULL);
    bool has_risen = false;
    for (size_t k = 0; k < MH_BATCH && !(has_risen && heights[k] < c->log_density - 1); k++) {
        if (!(heights[k] > c->best_height))
            continue;
        has_risen = true;
        c->best_height = heights[k];
        c->damping = fmax(ldexp(most, -(int)k), DBL_EPSILON);
        memcpy(c->best, c->points + k * c->n, c->n * sizeof(double));
    }
}

/* The damping falls to an eighth at most, unless that gains next to nothing: then all are tried.
 * Returns whether it rose. */
static bool step_up(climb *c) {
    c->best_height = c->log_density;
    try_dampings(c, ldexp(c->damping, MH_BATCH - 4));
    bool is_stalled = c->best_height - c->log_density < STALLED * fmin(decrement(c), 1);
    for (int power = 40; is_stalled && power > -50; power -= MH_BATCH)
        try_dampings(c, ldexp(1, power));
    if (c->best_height == c->log_density)
        return false;
    memcpy(c->x, c->best, c->n * sizeof(double));
    return true;
}

/* So near the top, rounding hides a gain in height, but the slopes still show the way. */
static bool step_to_top(climb *c) {
    double height = mh_objective_value(c->objective, propose(c, 0, c->points));
    if (!(height > c->log_density - decrement(c) - 1e-12 * fabs(c->log_density)))
        return false;
    memcpy(c->x, c->points, c->n * sizeof(double));
    return true;
}

/* At a cusp the differences find a curvature that a whole sd's step does not bear out. */
static bool falls_as_curved(const climb *c) {
    straddle(c, 1, 4 * DBL_EPSILON, false);
    for (size_t j = 0; j < c->n; j++)
        if (2 * c->log_density - c->log_densities[2 * j] - c->log_densities[2 * j + 1] < 0.05)
            return false;
    return true;
}

/* Whether a step of an sd is lost in a coordinate's last digits, so that the density is noisy. */
static bool is_near_rounding(const climb *c) {
    for (size_t i = 0; i < c->n; i++)
        if (c->scales[i] < NEAR_ROUNDING * fabs(c->x[i]))
            return true;
    return false;
}

static bool has_arrived(const climb *c) {
    const double *next = propose(c, 0, c->points);
    for (size_t i = 0; i < c->n; i++)
        if (!(fabs(next[i] - c->x[i]) <= LEAST_STEP * (fabs(c->x[i]) + c->scales[i])))
            return false;
    return decrement(c) < 0.1;
}

/* Returns whether it ends at a stationary point, with the derivatives there. */
static bool ascend(climb *c, size_t most_rounds) {
    double before = INFINITY;
    for (size_t round = 0; round < most_rounds && differentiate(c); round++) {
        double now = decrement(c);
        bool is_near = now < 1e-12 * fabs(c->log_density);
        if (has_arrived(c) || (is_near && now > 0.9 * before))
            return true;
        c->is_on_ridge = least_eigenvalue(c) < WELL_CONDITIONED;
        if (!c->residuals && now < (double)c->n) /* Newton's own step is then the one to try */
            c->damping = fmin(c->damping, least_eigenvalue(c) / 1024);
        before = now;
        if (!(is_near && step_to_top(c)) && !step_up(c))
            return now < (is_near_rounding(c) ? 0.1 : 1e-6);
    }
    return false;
}

static bool set_covariance(const climb *c, const mh_metric *metric) {
    size_t n = c->n;
    memset(c->hessian, 0, n * n * sizeof(double));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            for (size_t k = 0; k < n; k++)
                c->hessian[i * n + j] +=
                    c->eigenvectors[i * n + k] * c->eigenvectors[j * n + k] / c->eigenvalues[k];
    mh_metric_set_sds(metric, c->scales);
    return mh_metric_refine(metric, c->hessian);
}

/* Differences along the axes lose the digits of a thin ridge. Those along the ridge keep them. */
static bool sharpen(mh_arena *arena, const climb *c, const mh_metric *metric) {
    mh_metric sharper = mh_metric_new(arena, c->n, true);
    mh_metric_copy(metric, &sharper);
    if (!mh_laplace_approximate(c->objective, &sharper, 3))
        return false;
    memcpy(sharper.centre, c->x, c->n * sizeof(double));
    mh_metric_copy(&sharper, metric);
    return true;
}

static bool conclude(mh_arena *arena, const climb *c, const mh_metric *metric) {
    double least = least_eigenvalue(c);
    if (!falls_as_curved(c) || !set_covariance(c, metric))
        return false;
    return least > WELL_CONDITIONED || sharpen(arena, c, metric) || least > LEAST_EIGENVALUE;
}

/* Where the true Hessian cannot be had along the axes, the point that Gauss and Newton reached
 * stands. So does their Hessian, if the residuals are no more than rounding errors. */
static bool fit_residuals(mh_arena *arena, climb *c, const mh_metric *metric, size_t most_rounds) {
    mh_metric fit = mh_metric_new(arena, c->n, true);
    bool has_fit =
        ascend(c, most_rounds) && least_eigenvalue(c) > LEAST_EIGENVALUE && set_covariance(c, &fit);
    bool is_exact_fit = is_near_rounding(c);
    memcpy(fit.centre, c->x, c->n * sizeof(double));
    c->residuals = NULL;
    if (ascend(c, has_fit ? NEWTON_ROUNDS : most_rounds) && conclude(arena, c, metric))
        return true;
    if (!has_fit)
        return false;
    mh_metric_copy(&fit, metric);
    return sharpen(arena, c, metric) || is_exact_fit;
}

bool mh_marquardt_climb(const mh_objective *objective, mh_gauss_newton *residuals,
                        const mh_metric *metric, size_t most_rounds) {
    size_t n = metric->n, count = 2 * n + MH_BATCH;
    mh_arena *arena = mh_arena_new(NULL);
    gsl_eigen_symmv_workspace eigen = {n, MH_NEW(arena, double, n), MH_NEW(arena, double, n),
                                       MH_NEW(arena, double, n), MH_NEW(arena, double, n)};
    climb c = {.objective = objective,
               .n = n,
               .x = metric->centre,
               .scales = MH_NEW(arena, double, n),
               .points = MH_NEW(arena, double, count *n),
               .log_densities = MH_NEW(arena, double, count),
               .gradients = MH_NEW(arena, double, count *n),
               .hessian = MH_NEW(arena, double, n *n),
               .eigenvalues = MH_NEW(arena, double, n),
               .eigenvectors = MH_NEW(arena, double, n *n),
               .slopes = MH_NEW(arena, double, n),
               .residuals = residuals,
               .best = MH_NEW(arena, double, n),
               .eigen = &eigen,
               .damping = 1};
    for (size_t i = 0; i < n; i++)
        c.scales[i] = *mh_metric_diagonal(metric, i);
    bool is_top = residuals ? fit_residuals(arena, &c, metric, most_rounds)
                            : ascend(&c, most_rounds) && conclude(arena, &c, metric);
    mh_arena_free(arena);
    return is_top;
}
