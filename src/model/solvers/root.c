/* A root of f(y) by the dogleg method of Powell (1970), "A hybrid method for nonlinear equations",
 * with the exact Jacobian J. It takes Newton's step where that lies within a radius of trust, and
 * else goes to the radius by way of the least |f + J step| along the steepest descent. Lengths are
 * scaled by the largest slope so far in each column of J, after More (1978).
 *
 * By the implicit function theorem, dy/dp = -inverse(J) df/dp. */
#include <float.h>

#include "base/lanes.h"
#include "model/solvers/lu.h"

enum { USUAL_STEPS = 8 };

/* A step is taken, halves the radius or doubles it by the share of the promised gain that it has.
 */
static const double LEAST_SHARE = 1e-4, POOR_SHARE = 0.25, GOOD_SHARE = 0.75;

typedef struct {
    mh_evaluator f;
    size_t n;
    mh_lu lu;
    mh_lanes is_running;
    mh_row norm, radius; /* the first is of f at y */
    mh_row *y, *at_y;    /* the second holds f and its slopes */
    mh_row *scale, *step, *descent, *image;
} search;

static void *new_search(mh_arena *arena, const void *self) {
    const mh_system *system = &((const mh_problem *)self)->system;
    size_t n = system->unknowns;
    search *s = MH_NEW(arena, search, 1);
    *s = (search){.f = mh_evaluator_new(arena, system),
                  .n = n,
                  .lu = mh_lu_new(arena, n),
                  .y = MH_NEW(arena, mh_row, n),
                  .at_y = MH_NEW(arena, mh_row, n + system->jacobian.slope_count),
                  .scale = MH_NEW(arena, mh_row, n),
                  .step = MH_NEW(arena, mh_row, n),
                  .descent = MH_NEW(arena, mh_row, n),
                  .image = MH_NEW(arena, mh_row, n)};
    return s;
}

/* `scale` may be NULL. The largest element is taken out, lest a square overflow or underflow. */
static mh_vec norm_of(const mh_row *x, const mh_row *scale, size_t n, size_t v) {
    mh_vec largest = mh_vec_of(DBL_MIN), sum = mh_vec_of(0);
    for (size_t i = 0; i < n; i++)
        largest = mh_vec_widen(largest, scale ? AT(scale, i) * AT(x, i) : AT(x, i));
    mh_vec unit = 1 / largest;
    for (size_t i = 0; i < n; i++) {
        mh_vec part = unit * (scale ? AT(scale, i) * AT(x, i) : AT(x, i));
        sum = mh_vec_fma(part, part, sum);
    }
    return largest * mh_vec_sqrt(sum);
}

static void factor_jacobian(const search *s, bool transposes) {
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    size_t n = s->n;
    mh_rows_clear(s->lu.entries, n * n, s->f.width);
    for (size_t k = 0; k < jacobian->slope_count; k++) {
        size_t i = jacobian->slopes[k].output, j = jacobian->slopes[k].input;
        if (j < n)
            s->lu.entries[transposes ? j * n + i : i * n + j] = s->at_y[n + k];
    }
    mh_lu_factor(&s->lu, s->f.width);
}

static void multiply(const search *s, const mh_row *x, bool transposes, mh_row *product, size_t v) {
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    for (size_t i = 0; i < s->n; i++)
        AT(product, i) = mh_vec_of(0);
    for (size_t k = 0; k < jacobian->slope_count; k++) {
        size_t i = jacobian->slopes[k].output, j = jacobian->slopes[k].input;
        if (j < s->n)
            AT(product, transposes ? j : i) += AT(s->at_y, s->n + k) * AT(x, transposes ? i : j);
    }
}

/* Moves to where f was last run. */
static void move(search *s, size_t v, mh_mask where) {
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    size_t n = s->n;
    for (size_t i = 0; i < n; i++)
        mh_vec_update(&AT(s->y, i), where, AT(s->f.unknowns, i));
    for (size_t i = 0; i < n + jacobian->slope_count; i++)
        mh_vec_update(&AT(s->at_y, i), where, AT(s->f.values, i));
    MH_VEC(s->norm, v) = norm_of(s->at_y, NULL, n, v);
    for (size_t k = 0; k < jacobian->slope_count; k++) {
        size_t j = jacobian->slopes[k].input;
        if (j < n)
            AT(s->scale, j) = mh_vec_widen(AT(s->scale, j), AT(s->at_y, n + k));
    }
    for (size_t j = 0; j < n; j++)
        mh_vec_update(&AT(s->scale, j), AT(s->scale, j) == 0, mh_vec_of(1));
}

/* Sets `descent` to the direction of steepest descent, of length 1, and returns how far along it
 * the least residual lies. */
static mh_vec find_descent(const search *s, size_t v) {
    multiply(s, s->at_y, true, s->descent, v);
    for (size_t i = 0; i < s->n; i++)
        AT(s->descent, i) /= AT(s->scale, i);
    mh_vec slope = norm_of(s->descent, NULL, s->n, v);
    for (size_t i = 0; i < s->n; i++)
        AT(s->descent, i) /= -slope * AT(s->scale, i);
    multiply(s, s->descent, false, s->image, v);
    mh_vec curve = norm_of(s->image, NULL, s->n, v);
    return slope / curve / curve;
}

/* Turns Newton's step into the dogleg. A singular J leaves only its first leg. */
static void bend_step(const search *s, size_t v) {
    mh_vec radius = MH_VEC(s->radius, v), length = norm_of(s->step, s->scale, s->n, v);
    mh_mask has_newton = mh_vec_is_finite(length), bends = ~(has_newton & (length <= radius));
    if (!mh_mask_any(bends & s->is_running.part[v]))
        return;
    mh_vec first = mh_vec_min(find_descent(s, v), radius), a = mh_vec_of(0), b = a;
    for (size_t i = 0; i < s->n; i++) {
        mh_vec corner = first * AT(s->descent, i), unit = AT(s->scale, i) / radius;
        mh_vec leg = unit * (AT(s->step, i) - corner);
        a += leg * leg;
        b += leg * unit * corner;
    }
    mh_vec room = 1 - (first / radius) * (first / radius);
    mh_vec share = room / (b + mh_vec_sqrt(b * b + a * room));
    for (size_t i = 0; i < s->n; i++) {
        mh_vec corner = first * AT(s->descent, i);
        mh_vec_update(&corner, has_newton & (share > 0),
                      corner + share * (AT(s->step, i) - corner));
        mh_vec_update(&AT(s->step, i), bends, corner);
    }
}

static void judge_step(search *s, size_t v, double tolerance) {
    size_t n = s->n;
    multiply(s, s->step, false, s->image, v);
    for (size_t i = 0; i < n; i++)
        AT(s->image, i) += AT(s->at_y, i);
    mh_vec promised = norm_of(s->image, NULL, n, v) / MH_VEC(s->norm, v);
    mh_vec found = norm_of(s->f.values, NULL, n, v) / MH_VEC(s->norm, v);
    mh_vec share = (1 - found * found) / (1 - promised * promised);
    mh_vec length = norm_of(s->step, s->scale, n, v), *radius = &MH_VEC(s->radius, v);
    mh_mask gains = found < 1;
    mh_vec_update(radius, share > GOOD_SHARE, mh_vec_max(*radius, 2 * length));
    mh_vec_update(radius, ~(gains & (share >= POOR_SHARE)), length / 2);
    move(s, v, s->is_running.part[v] & gains & (share > LEAST_SHARE));

    mh_mask moves = mh_vec_of(0) != 0;
    for (size_t i = 0; i < n; i++)
        moves |= mh_vec_abs(AT(s->step, i)) > tolerance * mh_vec_abs(AT(s->y, i));
    s->is_running.part[v] &=
        moves & (MH_VEC(s->norm, v) > 0) & (length > DBL_EPSILON * norm_of(s->y, s->scale, n, v));
}

static void take_step(search *s, double tolerance) {
    size_t n = s->n, width = s->f.width;
    factor_jacobian(s, false);
    MH_EACH_VEC (v, width)
        for (size_t i = 0; i < n; i++)
            AT(s->step, i) = -AT(s->at_y, i);
    mh_lu_solve(&s->lu, s->step, width);
    MH_EACH_VEC (v, width) {
        bend_step(s, v);
        for (size_t i = 0; i < n; i++)
            AT(s->f.unknowns, i) = AT(s->y, i) + AT(s->step, i);
    }
    mh_evaluator_run(&s->f, true);
    MH_EACH_VEC (v, width)
        judge_step(s, v, tolerance);
}

static void solve(const mh_primitive_call *call) {
    const mh_problem *problem = call->self;
    search *s = call->scratch;
    size_t n = s->n;
    mh_row *report = call->outputs + n;
    mh_lanes begun = mh_evaluator_begin(&s->f, call, report);
    mh_rows_copy(s->f.unknowns, call->inputs + mh_system_own_inputs(&problem->system), n,
                 call->width);
    mh_rows_clear(s->scale, n, call->width);
    mh_evaluator_run(&s->f, true);
    MH_EACH_VEC (v, call->width) {
        move(s, v, begun.part[v]);
        mh_mask is_finite = mh_vec_is_finite(MH_VEC(s->norm, v) + norm_of(s->y, NULL, n, v));
        mh_solver_fail(report, v, begun.part[v] & ~is_finite, MH_BAD_START, mh_vec_of(0));
        begun.part[v] &= is_finite;
        s->is_running.part[v] = begun.part[v] & (MH_VEC(s->norm, v) > 0);
        MH_VEC(s->radius, v) = mh_vec_of(INFINITY);
    }
    for (size_t k = 0; (double)k < problem->most_steps && mh_lanes_any(&s->is_running, call->width);
         k++)
        take_step(s, problem->relative_tolerance);
    MH_EACH_VEC (v, call->width) {
        mh_vec norm = MH_VEC(s->norm, v);
        mh_mask fails = begun.part[v] & ~(norm <= problem->absolute_tolerance);
        mh_solver_fail(report, v, fails, MH_STEP_VANISHED, norm);
        mh_solver_fail(report, v, fails & s->is_running.part[v], MH_TOO_MANY_STEPS, norm);
    }
    mh_rows_copy(call->outputs, s->y, n, call->width);
    mh_solver_report(call, n);
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const search *s = call->scratch;
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    size_t n = s->n;
    factor_jacobian(s, true);
    mh_rows_copy(s->step, given, n, call->width);
    mh_lu_solve(&s->lu, s->step, call->width);
    mh_rows_clear(made, mh_system_own_inputs(s->f.system) + n, call->width);
    MH_EACH_VEC (v, call->width)
        for (size_t k = 0; k < jacobian->slope_count; k++) {
            mh_slope at = jacobian->slopes[k];
            if (at.input >= n)
                AT(made, 1 + at.input - n) -= AT(s->step, at.output) * AT(s->at_y, n + k);
        }
}

const mh_primitive *MH_ON_PATH(mh_solver_of_root)(mh_arena *arena, const mh_problem *problem) {
    const mh_system *system = &problem->system;
    double n = (double)system->unknowns, linear = round(n * n * (n / 3 + 3) + 30 * n + 60);
    if (3 * n * n > MH_MAX_SOLVER_ROWS)
        return NULL;
    mh_primitive primitive = {
        .input_count = mh_system_own_inputs(system) + system->unknowns,
        .output_count = system->unknowns + MH_SOLVER_REPORT,
        .cost = USUAL_STEPS * (mh_program_cost(system->jacobian.with_slopes, false) + linear),
        .gradient_cost = linear,
        .self = problem,
        .new_scratch = new_search,
        .run = solve,
        .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}
