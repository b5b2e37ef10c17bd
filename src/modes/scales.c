/* A probe moves one coordinate and sees how far the density falls. With many coordinates, all are
 * moved at once, by their sds with random signs, and each sd is replaced by sqrt(sd / the root mean
 * square change of its gradient). That is exact at once if they are independent normals; otherwise
 * it equilibrates the Hessian (Bradley and Murray 2011). */
#include "modes/scales.h"

#include <math.h>
#include <string.h>

#include "base/size.h"

enum { PROBE_ROUNDS = 120, BALANCE_ROUNDS = 8, PAIRS = MH_BATCH / 2 };
static const double WIDEST_PROBE = 1e150;  /* a square of more would overflow */
static const double WIDEST_SUPPORT = 1e30; /* further out, a density of zero is an overflow */
static const double ROUNDING = 1e-14;      /* of a log density */
static const double FIRST_SD = 1e-3, MOST_GROWTH = 30, SETTLED_GROWTH = 2;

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

/* Coordinate k of those is tried in lanes 2k and 2k + 1, first with the step that it has. */
static void probe_some(const mh_objective *objective, const double *point, double log_density,
                       const size_t *coordinates, size_t count, double *steps) {
    probe probes[PAIRS];
    for (size_t k = 0; k < count; k++)
        probes[k] = (probe){steps[coordinates[k]], 0, INFINITY, false};
    for (size_t round = 0, open = count; round < PROBE_ROUNDS && open > 0; round++) {
        for (size_t k = 0; k < count; k++) {
            size_t i = coordinates[k];
            objective->point[i].lane[2 * k] = point[i] - probes[k].step;
            objective->point[i].lane[2 * k + 1] = point[i] + probes[k].step;
        }
        mh_row row;
        mh_objective_measure(objective, 2 * count, &row, false);
        for (size_t k = 0; k < count; k++)
            if (!probes[k].done) {
                adjust(&probes[k], log_density, row.lane[2 * k], row.lane[2 * k + 1]);
                open -= probes[k].done;
            }
    }
    for (size_t k = 0; k < count; k++) {
        steps[coordinates[k]] = probes[k].step;
        mh_row_fill(&objective->point[coordinates[k]], point[coordinates[k]]);
    }
}

/* Lanes k and PAIRS + k lie on opposite sides of the point. */
static void straddle(const mh_objective *objective, const double *point, const double *sds,
                     uint64_t *signs) {
    for (size_t i = 0; i < objective->n; i++) {
        *signs = *signs * UINT64_C(6364136223846793005) + 1; /* Knuth's; the top bits are sound */
        for (size_t k = 0; k < PAIRS; k++) {
            double step = sds[i] * (double)((int)(*signs >> (63 - k) & 1) * 2 - 1);
            objective->point[i].lane[k] = point[i] + step;
            objective->point[i].lane[PAIRS + k] = point[i] - step;
        }
    }
}

/* From the gradients of a straddle. True if no sd changes much. */
static bool rebalance(const mh_objective *objective, const mh_row *log_densities, double *sds) {
    size_t inside[PAIRS], count = 0;
    for (size_t k = 0; k < PAIRS; k++)
        if (isfinite(log_densities->lane[k] + log_densities->lane[PAIRS + k]))
            inside[count++] = k;
    bool is_settled = true;
    for (size_t i = 0; i < objective->n; i++) {
        const double *gradient = objective->gradient[i].lane;
        double squares = 0;
        for (size_t k = 0; k < count; k++) {
            double change = (gradient[inside[k]] - gradient[PAIRS + inside[k]]) * sds[i] / 2;
            squares += change * change;
        }
        double growth = sqrt(sqrt((double)count / squares));
        if (!(growth > 0)) /* out of the support, or overflowing */
            growth = 1 / MOST_GROWTH;
        growth = fmin(fmax(growth, 1 / MOST_GROWTH), MOST_GROWTH);
        is_settled &= growth < SETTLED_GROWTH && growth > 1 / SETTLED_GROWTH;
        sds[i] *= growth;
    }
    return is_settled;
}

void mh_scales_balance(const mh_objective *objective, const double *point, size_t most_rounds,
                       double *sds) {
    uint64_t signs = 1;
    for (size_t i = 0; i < objective->n; i++)
        sds[i] = sds[i] > 0 ? sds[i] : fmax(FIRST_SD, 1e-12 * fabs(point[i]));
    for (size_t round = 0; round < most_rounds; round++) {
        mh_row log_densities;
        straddle(objective, point, sds, &signs);
        mh_objective_measure(objective, MH_BATCH, &log_densities, true);
        if (rebalance(objective, &log_densities, sds))
            return;
    }
}

size_t mh_scales_suspects(const mh_objective *objective, const double *sds, size_t *coordinates) {
    size_t most = mh_objective_is_large(objective) ? MH_MOST_SUSPECTS : objective->n;
    size_t count = 0, least = 0;
    for (size_t i = 0; i < objective->n; i++) {
        if (count == most && !(sds[i] > sds[coordinates[least]]))
            continue;
        if (count == most)
            memmove(coordinates + least, coordinates + least + 1,
                    (--count - least) * sizeof *coordinates);
        coordinates[count++] = i;
        for (size_t k = least = 0; count == most && k < count; k++)
            least = sds[coordinates[k]] < sds[coordinates[least]] ? k : least;
    }
    return count;
}

size_t mh_scales_find(const mh_objective *objective, const double *point, double *sds) {
    size_t n = objective->n, flat = n;
    bool is_large = mh_objective_is_large(objective);
    for (size_t i = 0; i < n; i++)
        sds[i] = is_large ? 0 : fmax(0.5, 1e-6 * fabs(point[i]));
    if (is_large)
        mh_scales_balance(objective, point, BALANCE_ROUNDS, sds);
    mh_arena *arena = mh_arena_new(NULL);
    size_t *suspects = MH_NEW(arena, size_t, n);
    size_t count = mh_scales_suspects(objective, sds, suspects);
    double log_density = mh_objective_value(objective, point);
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&objective->point[i], point[i]);
    for (size_t first = 0; first < count; first += PAIRS)
        probe_some(objective, point, log_density, suspects + first,
                   mh_size_least(count - first, PAIRS), sds);
    mh_arena_free(arena);
    for (size_t i = n; i-- > 0;)
        if (!(sds[i] <= WIDEST_PROBE)) {
            sds[i] = 1;
            flat = i;
        }
    return flat;
}
