/* After Pathfinder (Zhang, Carpenter, Gelman and Vehtari 2022): normals are laid along the path of
 * L-BFGS, and the one with the highest evidence lower bound is kept. The climbs go in legs. After
 * each, the sds at the highest point give a normal, and the scales for the next leg. */
#include "modes/pathfinder.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "modes/scales.h"

/* Only the highest climbs take the later legs. */
static const struct {
    size_t evaluations, most_climbs;
} LEGS[] = {{10, SIZE_MAX}, {14, SIZE_MAX}, {20, 8}, {36, 8}, {60, 4}};

enum { BALANCE_ROUNDS = 4 };
static const double CLEAR_FALL = 3; /* of the bound */

mh_pathfinder mh_pathfinder_climb(mh_arena *arena, const mh_variational *variational,
                                  bool wants_top, mh_optimum *optima, size_t count) {
    const mh_objective *objective = variational->objective;
    size_t n = objective->n;
    mh_pathfinder path = {.best = mh_mean_field_new(arena, n),
                          .memory = mh_lbfgs_new_memory(arena, n, count)};
    mh_mean_field here = mh_mean_field_new(arena, n);
    double *sds = MH_NEW(arena, double, n);
    const mh_optimum *top = optima;
    for (size_t leg = 0; leg < MH_COUNT(LEGS); leg++) {
        mh_lbfgs_problem problem = mh_lbfgs_problem_of(objective, leg ? sds : NULL);
        problem.memory = path.memory;
        problem.most_evaluations = LEGS[leg].evaluations;
        path.evaluations += problem.most_evaluations;
        mh_lbfgs_maximise(&problem, optima, mh_size_least(count, LEGS[leg].most_climbs));
        mh_optima_sort(optima, count);
        if (top->log_density == -INFINITY)
            break;
        mh_scales_balance(objective, top->point, BALANCE_ROUNDS, sds);
        memcpy(here.mean, top->point, n * sizeof(double));
        memcpy(here.sds, sds, n * sizeof(double));
        mh_variational_weigh(variational, &here);
        path.has_passed_mass = here.bound < path.best.bound - CLEAR_FALL;
        if (here.bound >= path.best.bound) {
            mh_mean_field spare = path.best;
            path.best = here;
            here = spare;
        }
        if (leg > 0 && (top->is_finished || (path.has_passed_mass && !wants_top)))
            break;
    }
    return path;
}
