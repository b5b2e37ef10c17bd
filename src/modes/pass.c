#include "modes/pass.h"

#include "modes/lbfgs.h"

/* In the basin's conditional sds, the normal is the unit vector towards the other point. */
typedef struct {
    const mh_objective *objective;
    double *sds, *normal;
} plane;

/* The gradient loses its part across the plane, so a climb that starts on it stays there. */
static void evaluate(const void *self, const double *point, size_t count, double *value,
                     double *gradient) {
    const plane *p = self;
    size_t n = p->objective->n;
    mh_objective_evaluate(p->objective, point, count, value, gradient);
    double across = 0;
    for (size_t i = 0; i < n; i++)
        across += gradient[i] * p->sds[i] * p->normal[i];
    for (size_t i = 0; i < n; i++)
        gradient[i] -= across * p->normal[i] / p->sds[i];
}

/* A learned diagonal would turn the steps out of the plane. */
static void guess_diagonal(const void *self, const double *point, double *diagonal) {
    const plane *p = self;
    (void)point;
    for (size_t i = 0; i < p->objective->n; i++)
        diagonal[i] = p->sds[i] * p->sds[i];
}

double mh_pass_depth(const mh_objective *objective, const mh_basin *basin, const double *point) {
    size_t n = objective->n;
    const double *centre = basin->metric.centre;
    mh_arena *arena = mh_arena_new(NULL);
    plane p = {objective, MH_NEW(arena, double, n), MH_NEW(arena, double, n)};
    mh_optimum top = {.point = MH_NEW(arena, double, n)};
    double squares = 0;
    for (size_t i = 0; i < n; i++) {
        p.sds[i] = 1 / sqrt(mh_metric_precision(&basin->metric, i, i));
        p.normal[i] = (point[i] - centre[i]) / p.sds[i];
        squares += p.normal[i] * p.normal[i];
        top.point[i] = (point[i] + centre[i]) / 2;
    }
    for (size_t i = 0; i < n && squares > 0; i++)
        p.normal[i] /= sqrt(squares);
    mh_lbfgs_problem problem = mh_lbfgs_problem_of(objective, NULL);
    problem.self = &p;
    problem.evaluate = evaluate;
    problem.guess_diagonal = guess_diagonal;
    problem.small_gain = 0.01;
    mh_lbfgs_maximise(&problem, &top, 1);
    mh_arena_free(arena);
    return basin->log_density - top.log_density;
}
