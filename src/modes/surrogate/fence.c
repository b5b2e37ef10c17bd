/* Logistic regression, in which the chance of a positive density is the product over the planes of
 * inv_logit(plane . z), times a constant for failures that fall at random. The unknowns are that
 * constant's log odds, and then the planes. */
#include "modes/surrogate/fence.h"

#include <math.h>
#include <string.h>

#include "modes/dot.h"
#include "modes/lbfgs.h"

enum { PASSES = 60, MOST_NEW_PLANES = 3, FEWEST_STRAYS = 4, AIMING_ROUNDS = 4 };
static const double PRIOR_SD = 10, FIRST_SLOPE = 3;
static const double FIRST_ODDS = 2, ODDS_SD = 5;

typedef struct {
    const mh_sightings *sightings;
    size_t n, count;
} problem;

/* `outside` gets each plane's chance that the point is beyond it. */
static double chance_inside(const problem *p, const double *planes, const double *z,
                            double *outside) {
    double chance = 1;
    for (size_t k = 0; k < p->count; k++) {
        double odds = exp(fmin(mh_dot(planes + k * (p->n + 1), 1, z, 1, p->n + 1), 40));
        outside[k] = 1 / (1 + odds);
        chance *= odds * outside[k];
    }
    return chance;
}

static void evaluate(const void *self, const double *unknowns, size_t count, double *value,
                     double *gradient) {
    const problem *p = self;
    size_t width = p->n + 1;
    double failing = 1 / (1 + exp(*unknowns));
    (void)count;
    *value = 0;
    for (size_t i = 0; i <= p->count * width; i++) {
        double sd = i == 0 ? ODDS_SD : i % width == 0 ? INFINITY : PRIOR_SD;
        gradient[i] = -unknowns[i] / (sd * sd);
        *value += 0.5 * gradient[i] * unknowns[i];
    }
    for (size_t call = 0; call < p->sightings->count; call++) {
        const double *z = p->sightings->z + call * width;
        double outside[MH_MOST_PLANES];
        double inside = (1 - failing) * chance_inside(p, unknowns + 1, z, outside);
        bool is_zero = p->sightings->is_zero[call];
        double pull = is_zero ? -inside / (1 - inside) : 1;
        *value += log(is_zero ? 1 - inside : inside);
        *gradient += pull * failing;
        for (size_t k = 0; k < p->count; k++)
            for (size_t i = 0; i < width; i++)
                gradient[1 + k * width + i] += pull * outside[k] * z[i];
    }
    if (!isfinite(*value))
        *value = -INFINITY;
}

/* Returns the log posterior. */
static double settle(const problem *p, double *unknowns) {
    mh_optimum optimum = {.point = unknowns};
    mh_lbfgs_problem search = {.n = 1 + p->count * (p->n + 1),
                               .self = p,
                               .evaluate = evaluate,
                               .most_evaluations = PASSES,
                               .small_gain = 0.01};
    mh_lbfgs_maximise(&search, &optimum, 1);
    return optimum.log_density;
}

/* The mean of the zeros that the fence takes for inside, of those on the far side of `plane` if it
 * is set. Returns how many they are. */
static size_t gather_strays(const problem *p, const double *planes, const double *plane,
                            double *mean) {
    size_t count = 0;
    memset(mean, 0, p->n * sizeof *mean);
    for (size_t call = 0; call < p->sightings->count; call++) {
        const double *z = p->sightings->z + call * (p->n + 1);
        double outside[MH_MOST_PLANES];
        if (!p->sightings->is_zero[call] || chance_inside(p, planes, z, outside) < 0.5 ||
            mh_dot(plane, 1, z, 1, p->n) > 0)
            continue;
        count++;
        for (size_t i = 0; i < p->n; i++)
            mean[i] += (z[i] - mean[i]) / (double)count;
    }
    return count;
}

/* Puts the next plane across the way to the strays, and then to those on that side alone. */
static bool aim_plane(const problem *p, double *planes, double *mean) {
    double *plane = memset(planes + p->count * (p->n + 1), 0, (p->n + 1) * sizeof *planes);
    for (size_t round = 0; round < AIMING_ROUNDS; round++) {
        if (gather_strays(p, planes, plane, mean) < FEWEST_STRAYS)
            return false;
        double distance = sqrt(mh_dot(mean, 1, mean, 1, p->n));
        for (size_t i = 0; i < p->n; i++)
            plane[i] = -FIRST_SLOPE * mean[i] / distance;
        plane[p->n] = FIRST_SLOPE * 0.75 * distance;
    }
    return true;
}

void mh_fence_fit(mh_patch *patch, const mh_sightings *sightings) {
    size_t n = patch->n, bytes = MH_MOST_PLANES * (n + 1) * sizeof(double);
    mh_arena *arena = mh_arena_new(NULL);
    double *unknowns = MH_NEW(arena, double, 1 + MH_MOST_PLANES * (n + 1));
    double *scratch = MH_NEW(arena, double, n), best = -INFINITY;
    problem p = {sightings, n, patch->plane_count};
    *unknowns = FIRST_ODDS;
    memcpy(unknowns + 1, patch->planes, bytes);
    for (size_t added = 0;; added++, p.count++) {
        double value = settle(&p, unknowns);
        if (!(value > best + 3 + 0.75 * (double)n))
            break;
        best = value;
        memcpy(patch->planes, unknowns + 1, bytes);
        patch->plane_count = p.count;
        if (added == MOST_NEW_PLANES || p.count == MH_MOST_PLANES ||
            !aim_plane(&p, unknowns + 1, scratch))
            break;
    }
    mh_arena_free(arena);
}
