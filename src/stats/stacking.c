/* Yao, Vehtari, Simpson and Gelman (2018): the weights maximise the sum over observations of
 * log(sum of weight * density). That is concave, and at its top all models that have weight have
 * the same slope. So weight is moved from the least slope to the greatest, as far as it pays, until
 * they meet (Boehning's vertex exchange, 1986). */
#include "stats/stacking.h"

#include <math.h>

enum { MOST_EXCHANGES = 5000, MOST_STEPS = 60 };

static const double TOLERANCE = 1e-11; /* of a slope, for each observation */

typedef struct {
    size_t count;
    double **densities; /* in units of each observation's greatest */
    double *mixed;
} mixture;

static double slope_of(const mixture *m, size_t model) {
    double sum = 0;
    for (size_t i = 0; i < m->count; i++)
        sum += m->densities[model][i] / m->mixed[i];
    return sum / (double)m->count;
}

/* The slope once `moved` has gone from one model to the other, and Newton's step from there. */
static double slope_after(const mixture *m, size_t from, size_t to, double moved, double *step) {
    double sum = 0, squares = 0;
    for (size_t i = 0; i < m->count; i++) {
        double gain = m->densities[to][i] - m->densities[from][i];
        double term = gain / fmax(m->mixed[i] + moved * gain, 0);
        sum += term;
        squares += term * term;
    }
    *step = sum / squares;
    return sum / (double)m->count;
}

static double best_move(const mixture *m, size_t from, size_t to, double most) {
    double low = 0, high = most, moved = 0, step;
    if (slope_after(m, from, to, most, &step) >= 0)
        return most;
    for (int k = 0; k < MOST_STEPS; k++) {
        double slope = slope_after(m, from, to, moved, &step);
        if (fabs(slope) < TOLERANCE / 4)
            break;
        *(slope > 0 ? &low : &high) = moved;
        moved = moved + step > low && moved + step < high ? moved + step : (low + high) / 2;
    }
    return moved;
}

static mixture scale(mh_arena *arena, const double *const *log_densities, size_t models,
                     size_t count) {
    mixture m = {count, MH_NEW(arena, double *, models), MH_NEW(arena, double, count)};
    for (size_t k = 0; k < models; k++)
        m.densities[k] = MH_NEW(arena, double, count);
    for (size_t i = 0; i < count; i++) {
        double top = -INFINITY;
        for (size_t k = 0; k < models; k++)
            top = fmax(top, log_densities[k][i]);
        for (size_t k = 0; k < models; k++) {
            m.densities[k][i] = exp(log_densities[k][i] - top);
            m.mixed[i] += m.densities[k][i] / (double)models;
        }
    }
    return m;
}

void mh_stacking_weigh(mh_arena *arena, const double *const *log_densities, size_t models,
                       size_t observations, double *weights) {
    mixture m = scale(arena, log_densities, models, observations);
    for (size_t k = 0; k < models; k++)
        weights[k] = 1 / (double)models;
    for (int exchange = 0; exchange < MOST_EXCHANGES; exchange++) {
        size_t from = 0, to = 0;
        double least = INFINITY, greatest = -INFINITY;
        for (size_t k = 0; k < models; k++) {
            double slope = slope_of(&m, k);
            if (slope > greatest)
                greatest = slope, to = k;
            if (slope < least && weights[k] > 0)
                least = slope, from = k;
        }
        if (!(greatest - least > TOLERANCE))
            return;
        double moved = best_move(&m, from, to, weights[from]);
        weights[from] -= moved;
        weights[to] += moved;
        for (size_t i = 0; i < observations; i++)
            m.mixed[i] += moved * (m.densities[to][i] - m.densities[from][i]);
    }
}
