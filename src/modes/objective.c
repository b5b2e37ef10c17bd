#include "modes/objective.h"

#include <math.h>

enum { PROBE_ROUNDS = 120 };
static const double WIDEST_PROBE = 1e150;  /* a square of more would overflow */
static const double WIDEST_SUPPORT = 1e30; /* further out, a density of zero is an overflow */
static const double ROUNDING = 1e-14;      /* of a log density */

mh_objective mh_objective_new(mh_arena *arena, const mh_density *density, mh_scale scale) {
    size_t most = density->dimension[MH_DECLARED];
    return (mh_objective){density,
                          scale,
                          density->dimension[scale],
                          mh_density_has_gradient(density, scale),
                          MH_NEW(arena, mh_row, most),
                          MH_NEW(arena, mh_row, most)};
}

double *mh_objective_new_points(mh_arena *arena, const mh_objective *objective) {
    return mh_arena_array(arena, objective->n, MH_BATCH * sizeof(double));
}

static void measure(const mh_objective *objective, size_t width, mh_row *log_densities,
                    mh_row *gradient) {
    mh_density_evaluate(objective->density, objective->scale, objective->point, width,
                        log_densities, gradient);
    for (size_t lane = 0; lane < width; lane++)
        if (!isfinite(log_densities->lane[lane]))
            log_densities->lane[lane] = -INFINITY;
}

/* One-sided where the other side is out of the support. */
static void differentiate(const mh_objective *objective, size_t width,
                          const mh_row *log_densities) {
    for (size_t i = 0; i < objective->n; i++) {
        mh_row middle = objective->point[i], at[2], side[2];
        for (size_t s = 0; s < 2; s++) {
            for (size_t lane = 0; lane < width; lane++) {
                double step = 1e-6 * fmax(fabs(middle.lane[lane]), 1e-2);
                objective->point[i].lane[lane] = middle.lane[lane] + (s ? step : -step);
            }
            at[s] = objective->point[i];
            measure(objective, width, &side[s], NULL);
            for (size_t lane = 0; lane < width; lane++)
                if (side[s].lane[lane] == -INFINITY) {
                    side[s].lane[lane] = log_densities->lane[lane];
                    at[s].lane[lane] = middle.lane[lane];
                }
        }
        objective->point[i] = middle;
        for (size_t lane = 0; lane < width; lane++)
            objective->gradient[i].lane[lane] =
                (side[1].lane[lane] - side[0].lane[lane]) / (at[1].lane[lane] - at[0].lane[lane]);
    }
}

void mh_objective_evaluate(const mh_objective *objective, const double *points, size_t count,
                           double *log_densities, double *gradients) {
    size_t n = objective->n;
    for (size_t first = 0; first < count; first += MH_BATCH) {
        size_t width = count - first < MH_BATCH ? count - first : MH_BATCH;
        for (size_t lane = 0; lane < width; lane++)
            mh_rows_set(objective->point, n, lane, points + (first + lane) * n);
        mh_row row;
        measure(objective, width, &row,
                gradients && objective->has_gradient ? objective->gradient : NULL);
        if (gradients && !objective->has_gradient)
            differentiate(objective, width, &row);
        for (size_t lane = 0; lane < width; lane++) {
            log_densities[first + lane] = row.lane[lane];
            if (gradients)
                mh_rows_get(objective->gradient, n, lane, gradients + (first + lane) * n);
        }
    }
}

double mh_objective_value(const mh_objective *objective, const double *point) {
    double log_density;
    mh_objective_evaluate(objective, point, 1, &log_density, NULL);
    return log_density;
}

typedef struct {
    double step, too_short, too_long;
    bool done;
} probe;

/* A normal's density falls by step^2 / (2 sd^2), averaged over both sides, wherever the point is.
 * Beside the edge of the support one side must do. */
static void adjust(probe *p, double middle, double left, double right) {
    double fall = middle - 0.5 * (left + right);
    if (isinf(fall))
        fall = p->step > WIDEST_SUPPORT ? 0 : middle - fmax(left, right);
    else if (fall < ROUNDING * (fabs(left) + fabs(right)))
        fall = 0;
    if (fall > 0.2 && fall < 1.5) {
        p->step /= sqrt(2 * fall);
        p->done = true;
        return;
    }
    *(fall <= 0.2 ? &p->too_short : &p->too_long) = p->step;
    p->step *= fall <= 0 ? 100 : fmin(fmax(1 / sqrt(2 * fall), 0.01), 100);
    if (p->too_short > 0 && p->too_long < INFINITY)
        p->step = sqrt(p->too_short * p->too_long);
    p->done = p->too_long < 1.5 * p->too_short || p->step > WIDEST_PROBE;
}

/* Coordinate first + k is tried in lanes 2k and 2k + 1. */
static void probe_some(const mh_objective *objective, const double *point, double log_density,
                       size_t first, size_t count, double *steps) {
    probe probes[MH_BATCH / 2];
    for (size_t k = 0; k < count; k++)
        probes[k] = (probe){fmax(0.5, 1e-6 * fabs(point[first + k])), 0, INFINITY, false};
    for (size_t round = 0, open = count; round < PROBE_ROUNDS && open > 0; round++) {
        for (size_t k = 0; k < count; k++) {
            objective->point[first + k].lane[2 * k] = point[first + k] - probes[k].step;
            objective->point[first + k].lane[2 * k + 1] = point[first + k] + probes[k].step;
        }
        mh_row row;
        measure(objective, 2 * count, &row, NULL);
        for (size_t k = 0; k < count; k++)
            if (!probes[k].done) {
                adjust(&probes[k], log_density, row.lane[2 * k], row.lane[2 * k + 1]);
                open -= probes[k].done;
            }
    }
    for (size_t k = 0; k < count; k++) {
        steps[first + k] = probes[k].step;
        mh_row_fill(&objective->point[first + k], point[first + k]);
    }
}

size_t mh_objective_conditional_sds(const mh_objective *objective, const double *point,
                                    double *steps) {
    size_t n = objective->n, half = MH_BATCH / 2;
    double log_density = mh_objective_value(objective, point);
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&objective->point[i], point[i]);
    for (size_t first = 0; first < n; first += half)
        probe_some(objective, point, log_density, first, n - first < half ? n - first : half,
                   steps);
    size_t flat = n;
    for (size_t i = n; i-- > 0;)
        if (!(steps[i] <= WIDEST_PROBE)) {
            steps[i] = 1;
            flat = i;
        }
    return flat;
}

void mh_objective_convert(const mh_objective *objective, const double *point, double *converted) {
    const mh_density *density = objective->density;
    mh_row log_jacobian;
    mh_rows_set(objective->point, objective->n, 0, point);
    if (objective->scale == MH_FREE)
        mh_density_constrain(density, objective->point, 1, objective->gradient, &log_jacobian);
    else
        mh_density_unconstrain(density, objective->point, 1, objective->gradient);
    mh_scale other = objective->scale == MH_FREE ? MH_DECLARED : MH_FREE;
    mh_rows_get(objective->gradient, density->dimension[other], 0, converted);
}
