/* The solvers' names, their arguments, and the words for their failures. */
#include "model/library/solve.h"

#include <math.h>
#include <string.h>

#include "model/library/solve_system.h"
#include "model/values/guard.h"

enum { OLD_PASSED = 3 }; /* theta, x_r and x_i */

static const double ROOT_TOLERANCE = 1e-10;

static const mh_solver solvers[] = {
    {"ode_rk45", MH_SOLVES_ODE, MH_CONTROLS_NONE, 1e-6, 1e-6, false},
    {"ode_rk45_tol", MH_SOLVES_ODE, MH_CONTROLS_FIRST, 0, 0, false},
    {"ode_ckrk", MH_SOLVES_ODE, MH_CONTROLS_NONE, 1e-6, 1e-6, false},
    {"ode_ckrk_tol", MH_SOLVES_ODE, MH_CONTROLS_FIRST, 0, 0, false},
    {"ode_adams", MH_SOLVES_ODE, MH_CONTROLS_NONE, 1e-10, 1e-10, false},
    {"ode_adams_tol", MH_SOLVES_ODE, MH_CONTROLS_FIRST, 0, 0, false},
    {"ode_bdf", MH_SOLVES_ODE, MH_CONTROLS_NONE, 1e-10, 1e-10, true},
    {"ode_bdf_tol", MH_SOLVES_ODE, MH_CONTROLS_FIRST, 0, 0, true},
    {"ode_adjoint_tol_ctl", MH_SOLVES_ODE, MH_CONTROLS_ADJOINT, 0, 0, false},
    {"integrate_ode", MH_SOLVES_ODE, MH_CONTROLS_LAST, 1e-6, 1e-6, false},
    {"integrate_ode_rk45", MH_SOLVES_ODE, MH_CONTROLS_LAST, 1e-6, 1e-6, false},
    {"integrate_ode_adams", MH_SOLVES_ODE, MH_CONTROLS_LAST, 1e-10, 1e-10, false},
    {"integrate_ode_bdf", MH_SOLVES_ODE, MH_CONTROLS_LAST, 1e-10, 1e-10, true},
    {"solve_newton", MH_SOLVES_ROOT, MH_CONTROLS_NONE, 1e-3, 1e-6, false},
    {"solve_newton_tol", MH_SOLVES_ROOT, MH_CONTROLS_FIRST, 0, 0, false},
    {"solve_powell", MH_SOLVES_ROOT, MH_CONTROLS_NONE, 1e-10, 1e-6, false},
    {"solve_powell_tol", MH_SOLVES_ROOT, MH_CONTROLS_FIRST, 0, 0, false},
    {"algebra_solver", MH_SOLVES_ROOT, MH_CONTROLS_LAST, 1e-10, 1e-6, false},
    {"algebra_solver_newton", MH_SOLVES_ROOT, MH_CONTROLS_LAST, 1e-10, 1e-6, false},
    {"integrate_1d", MH_SOLVES_INTEGRAL, MH_CONTROLS_LAST, 0x1p-26, 0, false},
    {"integrate_1d_double_exponential", MH_SOLVES_INTEGRAL, MH_CONTROLS_NONE, 0x1p-26, 0, false},
    {"integrate_1d_double_exponential_tol", MH_SOLVES_INTEGRAL, MH_CONTROLS_FIRST, 0, 0, false},
    {"integrate_1d_gauss_kronrod", MH_SOLVES_INTEGRAL, MH_CONTROLS_NONE, 0x1p-26, 0, false},
    {"integrate_1d_gauss_kronrod_tol", MH_SOLVES_INTEGRAL, MH_CONTROLS_FIRST, 0, 0, false},
};

const mh_solver *mh_solver_at(size_t index) {
    return index < MH_COUNT(solvers) ? &solvers[index] : NULL;
}

const mh_solver *mh_solver_find(const char *name) {
    for (size_t i = 0; i < MH_COUNT(solvers); i++)
        if (strcmp(solvers[i].name, name) == 0)
            return &solvers[i];
    return NULL;
}

static const char *reason_of(const mh_solving *job, mh_solver_kind kind, const mh_node *report) {
    mh_arena *arena = job->call->context->arena;
    const char *name = job->call->name;
    double detail = report[1].value, steps = job->problem.most_steps;
    switch ((mh_solver_status)report[0].value) {
    case MH_BAD_START:
        return mh_arena_format(arena, "%s: the %s and the function's value there must be finite",
                               name, kind == MH_SOLVES_ODE ? "initial state" : "guess");
    case MH_TOO_MANY_STEPS:
        if (kind == MH_SOLVES_ROOT)
            return mh_arena_format(
                arena, "%s: after %.0f steps the residual is still %g; allow more, or guess better",
                name, steps, detail);
        return mh_arena_format(arena, "%s: %.0f steps got only to time %g; allow more%s", name,
                               steps, detail,
                               job->problem.is_stiff ? "" : ", or use a stiff solver");
    case MH_STEP_VANISHED:
        if (kind == MH_SOLVES_ROOT)
            return mh_arena_format(
                arena, "%s: no root was found from this guess; the residual stays at %g", name,
                detail);
        return mh_arena_format(arena,
                               "%s: no step gets past time %g; the solution grows without bound "
                               "there, or the function fails",
                               name, detail);
    case MH_BAD_INTEGRAND:
        return mh_arena_format(arena, "%s: the integrand is not finite at %g", name, detail);
    default:
        return mh_arena_format(arena,
                               "%s: the integral does not converge; its relative error stays at %g",
                               name, detail);
    }
}

/* Where the solver has been run at once and has failed at a known point, the function is applied
 * there, so that it can give a reason of its own. */
static void run(const mh_solving *job, mh_solver_kind kind, const mh_tensor *result) {
    const mh_call *call = job->call;
    mh_node report[MH_SOLVER_REPORT];
    mh_context_check(call->context);
    mh_solving_run(job, result->nodes, result->count, report);
    const char *reason = "a solver must succeed";
    if (mh_node_is_constant(report[0]) && report[0].value != MH_SOLVED)
        reason = reason_of(job, kind, report);
    if (mh_node_equals(job->guard, 1) && mh_node_equals(report[0], MH_BAD_START)) {
        mh_node *first = mh_context_push(call->context, 1 + job->shape->count, sizeof *first);
        if (job->others)
            first[0] = *call->given[1].nodes;
        memcpy(first + job->others, job->shape->nodes, job->shape->count * sizeof *first);
        mh_solving_apply(job, first, job->passed);
    }
    mh_tape_require(call->tape, mh_call_op(call, report[0], MH_OP_EQUAL, mh_node_of(MH_SOLVED)),
                    reason);
}

static void require(mh_solving *job, mh_node condition, const char *rule) {
    mh_context *context = job->call->context;
    job->is_valid = mh_guard_both(context, job->is_valid, condition);
    if (!mh_node_equals(condition, 1))
        mh_tape_require(context->tape, condition,
                        mh_node_is_constant(condition)
                            ? mh_arena_format(context->arena, "%s: %s", job->call->name, rule)
                            : rule);
}

static mh_node is_finite(const mh_call *call, mh_node x) {
    return mh_call_op(call, mh_tape_unary(call->tape, MH_OP_ABS, x), MH_OP_LESS,
                      mh_node_of(INFINITY));
}

static mh_tensor solve_ode(mh_solving *job, const mh_solver *solver) {
    const mh_call *call = job->call;
    const mh_tensor *state = &call->given[0], *start = &call->given[1], *times = &call->given[2];
    bool is_old = solver->controls == MH_CONTROLS_LAST;
    mh_call_check(call,
                  mh_tensor_rank(state) == 1 && state->count &&
                      (is_old ? state->type.arrays : state->type.base == MH_VECTOR),
                  is_old ? "the initial state must be an array of at least one real"
                         : "the initial state must be a vector of at least one element");
    mh_call_check(call, !mh_tensor_rank(start), "the initial time must be one number");
    mh_call_check(call, mh_tensor_rank(times) == 1 && times->type.arrays && times->count,
                  "the times must be an array of at least one real");
    mh_node before = *start->nodes;
    require(job,
            mh_guard_both(call->context, is_finite(call, before),
                          is_finite(call, times->nodes[times->count - 1])),
            "the times must be finite");
    for (size_t k = 0; k < times->count; before = times->nodes[k++])
        require(job, mh_call_op(call, before, MH_OP_LESS_EQUAL, times->nodes[k]),
                k ? "the times must be in rising order"
                  : "the times must not be before the initial time");
    job->make = MH_PICK(mh_solver_of_ode);
    job->problem.time_count = times->count;
    job->others = 1;
    job->shape = state;
    mh_type type = is_old ? (mh_type){MH_REAL, 2} : (mh_type){MH_VECTOR, 1};
    return mh_tensor_new(call->context, type, (size_t[]){times->count, state->count});
}

/* Steps end so quickly near a root that stopping early would save nothing. */
static mh_tensor solve_root(mh_solving *job, const mh_solver *solver) {
    (void)solver;
    const mh_tensor *guess = job->call->given;
    mh_call_check(job->call, guess->type.base == MH_VECTOR && !guess->type.arrays && guess->count,
                  "the guess must be a vector of at least one element");
    job->make = MH_PICK(mh_solver_of_root);
    job->problem.relative_tolerance = fmin(job->problem.relative_tolerance, ROOT_TOLERANCE);
    job->shape = guess;
    return mh_tensor_new(job->call->context, guess->type, guess->sizes);
}

static mh_tensor solve_integral(mh_solving *job, const mh_solver *solver) {
    (void)solver;
    const mh_call *call = job->call;
    mh_call_check(call, !mh_tensor_rank(&call->given[0]) && !mh_tensor_rank(&call->given[1]),
                  "each limit must be one number");
    require(job, mh_call_op(call, *call->given[0].nodes, MH_OP_LESS_EQUAL, *call->given[1].nodes),
            "the lower limit must be at most the upper");
    job->make = MH_PICK(mh_solver_of_integral);
    job->others = 2;
    return mh_call_real(call, mh_node_of(0));
}

static const struct {
    size_t own_count, control_count;
    const char *own, *controls;
    double most_steps;
    mh_tensor (*prepare)(mh_solving *job, const mh_solver *solver); /* gives room for the result */
} kinds[] = {
    [MH_SOLVES_ODE] = {3, 3, "an initial state, an initial time, times",
                       "two tolerances and a number of steps", 1e6, solve_ode},
    [MH_SOLVES_ROOT] = {1, 3, "a guess", "two tolerances and a number of steps", 200, solve_root},
    [MH_SOLVES_INTEGRAL] = {2, 3, "two limits", "two tolerances and a number of steps", 0,
                            solve_integral},
};

/* The oldest integrator has a tolerance alone. */
static size_t count_controls(const mh_solver *solver) {
    return solver->kind == MH_SOLVES_INTEGRAL && solver->controls == MH_CONTROLS_LAST
               ? 1
               : kinds[solver->kind].control_count;
}

static void read_controls(mh_solving *job, const mh_solver *solver, size_t first) {
    const mh_call *call = job->call;
    double *controls[] = {&job->problem.relative_tolerance, &job->problem.absolute_tolerance,
                          &job->problem.most_steps};
    for (size_t k = 0; k < MH_COUNT(controls) && k < count_controls(solver); k++) {
        const mh_tensor *given = &call->given[first + k];
        mh_call_check(call, !mh_tensor_rank(given),
                      "a tolerance or a number of steps must be one number");
        mh_call_check_data(call, first + k,
                           "the data must decide a tolerance or a number of steps");
        double value = *controls[k] = given->nodes->value;
        bool may_be_zero =
            solver->kind == MH_SOLVES_ROOT ? k < 2 : solver->kind == MH_SOLVES_INTEGRAL && k > 0;
        if (!isfinite(value) || value < 0 || (value == 0 && !may_be_zero))
            mh_context_refuse(call->context, "%s: %s is %g; it must be positive and finite",
                              call->name, k < 2 ? "a tolerance" : "the number of steps", value);
    }
}

static _Noreturn void refuse_arguments(const mh_call *call, const mh_solver *solver) {
    static const char *const before[] = {[MH_CONTROLS_NONE] = "",
                                         [MH_CONTROLS_FIRST] = ", ",
                                         [MH_CONTROLS_LAST] = ", theta, x_r, x_i and perhaps "};
    mh_context_refuse(
        call->context, "these arguments do not fit %s; it takes a function, %s%s%s%s", call->name,
        kinds[solver->kind].own, before[solver->controls],
        solver->controls == MH_CONTROLS_NONE ? ""
        : count_controls(solver) == 1        ? "a tolerance"
                                             : kinds[solver->kind].controls,
        solver->controls == MH_CONTROLS_LAST ? "" : ", and the function's other arguments");
}

static void sort_arguments(mh_solving *job, const mh_solver *solver) {
    const mh_call *call = job->call;
    size_t own = kinds[solver->kind].own_count, controls = count_controls(solver);
    bool is_old = solver->controls == MH_CONTROLS_LAST;
    size_t first = own + (solver->controls == MH_CONTROLS_FIRST ? controls : 0);
    bool has_controls = is_old ? call->count == own + OLD_PASSED + controls : first > own;
    bool fits = is_old ? has_controls || call->count == own + OLD_PASSED : call->count >= first;
    if (!fits)
        refuse_arguments(call, solver);
    job->own = call->given;
    job->own_count = own;
    job->passed = call->given + first;
    job->passed_count = is_old ? OLD_PASSED : call->count - first;
    if (has_controls)
        read_controls(job, solver, is_old ? own + OLD_PASSED : own);
}

/* As ode_adams_tol or ode_bdf_tol, by the controls of the forward solve. The least of the states'
 * absolute tolerances serves for all. */
static mh_tensor solve_adjoint(const mh_call *call, const mh_closure *f, mh_node guard) {
    enum { ABSOLUTE = 4, STEPS = 9, METHOD = 12, PASSED = 14, KEPT = 6, BDF = 2 };
    mh_call_check(
        call,
        call->count >= PASSED && call->given[ABSOLUTE].count == call->given->count &&
            call->given->count > 0,
        "it takes a function, an initial state, an initial time, times, eleven controls and "
        "the function's other arguments, with an absolute tolerance for each state");
    mh_tensor *given = mh_context_push(call->context, call->count, sizeof *given);
    memcpy(given, call->given, ABSOLUTE * sizeof *given);
    given[ABSOLUTE] = mh_call_real(call, mh_node_of(INFINITY));
    for (size_t i = 0; i < call->given->count; i++)
        *given[ABSOLUTE].nodes =
            mh_call_op(call, *given[ABSOLUTE].nodes, MH_OP_FMIN, call->given[ABSOLUTE].nodes[i]);
    given[KEPT - 1] = call->given[STEPS];
    memcpy(given + KEPT, call->given + PASSED, (call->count - PASSED) * sizeof *given);
    mh_call plain = {call->context, call->tape, call->name, given, KEPT + call->count - PASSED, 0};
    return mh_solver_call(
        &plain, mh_solver_find(mh_call_size(call, METHOD) == BDF ? "ode_bdf_tol" : "ode_adams_tol"),
        f, guard);
}

mh_tensor mh_solver_call(const mh_call *call, const mh_solver *solver, const mh_closure *f,
                         mh_node guard) {
    if (solver->controls == MH_CONTROLS_ADJOINT)
        return solve_adjoint(call, f, guard);
    mh_solving job = {.call = call,
                      .f = f,
                      .problem = {.relative_tolerance = solver->relative_tolerance,
                                  .absolute_tolerance = solver->absolute_tolerance,
                                  .most_steps = kinds[solver->kind].most_steps,
                                  .is_stiff = solver->is_stiff},
                      .is_valid = mh_node_of(1),
                      .guard = guard};
    sort_arguments(&job, solver);
    mh_tensor result = kinds[solver->kind].prepare(&job, solver);
    run(&job, solver->kind, &result);
    mh_context_check(call->context);
    return result;
}
