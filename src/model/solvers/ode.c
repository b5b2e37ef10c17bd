/* The driver of an ODE: it chooses each lane's steps, collects the states at the given times, and
 * pulls an adjoint back through their forward sensitivities (stepper.h). After a step whose error
 * is e tolerances, the next is 0.9 e^(-1 / order) times as long (Hairer, Norsett and Wanner,
 * "Solving Ordinary Differential Equations I", II.4).
 *
 * A wild proposal often makes a system stiff, and its one lane would hold up the batch for millions
 * of explicit steps. So the implicit method takes such a lane over from where it has got to. */
#include "base/lanes.h"
#include "model/solvers/stepper.h"

enum {
    STEPS_BEFORE_TESTS = 64, /* of stiffness */
    STIFF_STEPS = 16,        /* more than the others, for a lane to be handed over */
    MOST_STATES_HANDED_OVER = 64
};

static const double SAFETY = 0.9, LEAST_FACTOR = 0.1, MOST_FACTOR = 8;
static const double LONGEST_FIRST_STEP = 0.01; /* of the whole span */
static const double SHORTEST_STEP = 1e-15;     /* of the time */
static const double FINEST_TOLERANCE = 1e-14;

typedef struct {
    const mh_problem *problem;
    const mh_ode_method *method;
    size_t initial_state, initial_time, first_time; /* among the inputs */
    size_t blocks, *block_of;
    bool times_vary, may_hand_over;
} ode;

typedef struct {
    mh_stepper s;
    mh_row proposal, growth; /* the next step, before it is cut short; its greatest factor */
    mh_row index, goal;      /* of the next time to be written, which is infinite after the last */
    mh_row steps;            /* since the last that was */
    mh_row stiff_steps;
    mh_lanes is_handed_over;
    const mh_ode_method *method; /* in use */
    void *first_scratch, *implicit_scratch;
    mh_row *solution; /* the blocks at each time */
} course;

static void *new_course(mh_arena *arena, const void *self) {
    const ode *o = self;
    const mh_problem *problem = o->problem;
    size_t n = problem->system.unknowns, size = n * o->blocks;
    course *c = MH_NEW(arena, course, 1);
    c->s = (mh_stepper){.f = mh_evaluator_new(arena, &problem->system),
                        .n = n,
                        .block_of = o->block_of,
                        .relative_tolerance = fmax(problem->relative_tolerance, FINEST_TOLERANCE),
                        .absolute_tolerance = problem->absolute_tolerance,
                        .state = MH_NEW(arena, mh_row, size),
                        .next = MH_NEW(arena, mh_row, size)};
    c->first_scratch = o->method->new_scratch(arena, &problem->system, o->blocks);
    if (o->may_hand_over)
        c->implicit_scratch = mh_radau.new_scratch(arena, &problem->system, o->blocks);
    c->solution = MH_NEW(arena, mh_row, problem->time_count * size);
    return c;
}

static mh_row *report_of(const mh_primitive_call *call) {
    const mh_problem *problem = ((const ode *)call->self)->problem;
    return call->outputs + problem->time_count * problem->system.unknowns;
}

static void stop(const mh_primitive_call *call, size_t v, mh_mask where, mh_solver_status status) {
    mh_stepper *s = &((course *)call->scratch)->s;
    mh_solver_fail(report_of(call), v, where & s->is_running.part[v], status, MH_VEC(s->time, v));
    s->is_running.part[v] &= ~where;
}

static size_t least_index(mh_vec index, mh_mask where) {
    index = mh_vec_select(where, index, mh_vec_of(INFINITY));
    double least = index[0];
    for (size_t lane = 1; lane < MH_VEC_WIDTH; lane++)
        least = index[lane] < least ? index[lane] : least;
    return (size_t)least;
}

/* Writes the states at the times up to `end`, which are `at_end` unless that is NULL. */
static void collect(const mh_primitive_call *call, size_t v, mh_mask where, mh_vec end,
                    const mh_row *at_end) {
    const ode *o = call->self;
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    size_t size = s->n * s->blocks;
    for (mh_mask due; mh_mask_any(due = where & (MH_VEC(c->goal, v) <= end));) {
        size_t k = least_index(MH_VEC(c->index, v), due);
        mh_row *out = c->solution + k * size;
        due &= MH_VEC(c->index, v) == (double)k;
        if (at_end)
            for (size_t i = 0; i < size; i++)
                mh_vec_update(&AT(out, i), due, AT(at_end, i));
        else
            c->method->interpolate(
                s, v, due, (MH_VEC(c->goal, v) - MH_VEC(s->time, v)) / MH_VEC(s->step, v), out);
        bool is_last = k + 1 == o->problem->time_count;
        mh_vec_update(&MH_VEC(c->index, v), due, mh_vec_of((double)k + 1));
        mh_vec_update(&MH_VEC(c->goal, v), due,
                      is_last ? mh_vec_of(INFINITY) : AT(call->inputs, o->first_time + k + 1));
        mh_vec_update(&MH_VEC(c->steps, v), due, mh_vec_of(0));
        if (is_last)
            s->is_running.part[v] &= ~due;
    }
}

static mh_vec last_time(const mh_primitive_call *call, size_t v) {
    const ode *o = call->self;
    return AT(call->inputs, o->first_time + o->problem->time_count - 1);
}

/* The first step is a share of the time in which the initial rate would double the state. */
static void set_out(const mh_primitive_call *call, size_t v) {
    const ode *o = call->self;
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    mh_vec size = mh_vec_of(1), speed = mh_vec_of(0), time = MH_VEC(s->time, v);
    mh_mask is_finite = s->is_running.part[v];
    for (size_t i = 0; i < s->n; i++) {
        mh_vec y = AT(s->state, i), rate = AT(s->f.values, i);
        size = mh_vec_widen(size, y / mh_stepper_tolerance(s, y, y));
        speed = mh_vec_widen(speed, rate / mh_stepper_tolerance(s, y, y));
        is_finite &= mh_vec_is_finite(y) & mh_vec_is_finite(rate);
    }
    stop(call, v, ~is_finite, MH_BAD_START);
    mh_vec share = mh_vec_exp(mh_vec_log(size) * (-1 / c->method->error_order));
    mh_vec step =
        mh_vec_min(share * size / speed, LONGEST_FIRST_STEP * (last_time(call, v) - time));
    MH_VEC(c->proposal, v) = mh_vec_max(step, 100 * SHORTEST_STEP * mh_vec_abs(time));
    MH_VEC(c->growth, v) = mh_vec_of(MOST_FACTOR);
    MH_VEC(c->index, v) = MH_VEC(c->steps, v) = mh_vec_of(0);
    MH_VEC(c->goal, v) = AT(call->inputs, o->first_time);
    collect(call, v, s->is_running.part[v], time, s->state);
}

/* To start later is to start from a state that is less by the rate times the delay. */
static void seed_sensitivities(const ode *o, mh_stepper *s) {
    size_t n = s->n, of_time = o->block_of[o->initial_time];
    mh_rows_clear(s->state + n, n * (s->blocks - 1), s->width);
    MH_EACH_VEC (v, s->width)
        for (size_t i = 0; i < n; i++) {
            size_t of_state = o->block_of[o->initial_state + i];
            if (of_state)
                AT(s->state, of_state * n + i) = mh_vec_of(1);
            if (of_time)
                AT(s->state, of_time * n + i) = -AT(s->f.values, i);
        }
}

static void begin(const mh_primitive_call *call) {
    const ode *o = call->self;
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    c->method = o->method;
    c->is_handed_over = (mh_lanes){0};
    mh_row_fill(&c->stiff_steps, 0);
    s->method_scratch = c->first_scratch;
    s->width = call->width;
    s->blocks = call->will_pull_back ? o->blocks : 1;
    s->is_running = mh_evaluator_begin(&s->f, call, report_of(call));
    s->time = s->f.others[0] = call->inputs[o->initial_time];
    mh_rows_copy(s->state, call->inputs + o->initial_state, s->n, s->width);
    mh_rows_copy(s->f.unknowns, s->state, s->n, s->width);
    mh_evaluator_run(&s->f, s->blocks > 1);
    if (s->blocks > 1)
        seed_sensitivities(o, s);
    c->method->begin(s);
    MH_EACH_VEC (v, s->width)
        set_out(call, v);
}

/* The time that a step must not pass. */
static mh_vec barrier(const mh_primitive_call *call, size_t v) {
    const course *c = call->scratch;
    return c->method->interpolate ? last_time(call, v) : MH_VEC(c->goal, v);
}

static void propose_step(const mh_primitive_call *call, size_t v, mh_mask is_good) {
    course *c = call->scratch;
    mh_vec step = MH_VEC(c->s.step, v), before = MH_VEC(c->proposal, v);
    mh_vec error = mh_vec_min(mh_vec_max(MH_VEC(c->s.error, v), mh_vec_of(1e-30)), mh_vec_of(1e30));
    mh_vec factor = SAFETY * mh_vec_exp(mh_vec_log_ordinary(error) * (-1 / c->method->error_order));
    factor = mh_vec_min(mh_vec_max(factor, mh_vec_of(LEAST_FACTOR)), MH_VEC(c->growth, v));
    mh_vec proposal = mh_vec_select(c->s.is_running.part[v], factor * step, before);
    mh_vec_update(&proposal, is_good & (step < before), mh_vec_max(proposal, before));
    MH_VEC(c->proposal, v) = proposal;
    mh_vec_update(&MH_VEC(c->growth, v), c->s.is_running.part[v],
                  mh_vec_select(is_good, mh_vec_of(MOST_FACTOR), mh_vec_of(1)));
    stop(call, v, ~(proposal > SHORTEST_STEP * mh_vec_abs(MH_VEC(c->s.time, v)) + 1e-200),
         MH_STEP_VANISHED);
}

static void conclude_step(const mh_primitive_call *call, size_t v) {
    const ode *o = call->self;
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    mh_mask is_good = s->is_running.part[v] & (MH_VEC(s->error, v) <= 1);
    mh_vec time = MH_VEC(s->time, v), step = MH_VEC(s->step, v), limit = barrier(call, v);
    mh_vec end = mh_vec_select(step < limit - time, time + step, limit);
    MH_VEC(c->steps, v) += mh_vec_of_mask(is_good);
    collect(call, v, is_good, end, c->method->interpolate ? NULL : s->next);
    c->method->accept(s, v, is_good);
    for (size_t i = 0; i < s->n * s->blocks; i++)
        mh_vec_update(&AT(s->state, i), is_good, AT(s->next, i));
    mh_vec_update(&MH_VEC(s->time, v), is_good, end);
    stop(call, v, MH_VEC(c->steps, v) >= o->problem->most_steps, MH_TOO_MANY_STEPS);
    propose_step(call, v, is_good);
}

/* It is worth it if the steps left would cost more than a hundred implicit ones. */
static void hand_over(const mh_primitive_call *call, size_t v) {
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    mh_vec count = MH_VEC(c->stiff_steps, v) +
                   mh_vec_select(c->method->is_stiff(s, v), mh_vec_of(1), mh_vec_of(-1));
    MH_VEC(c->stiff_steps, v) = mh_vec_max(count, mh_vec_of(0));
    double worth = 1000 + 10 * (double)(s->n * s->n);
    mh_mask goes = s->is_running.part[v] & (count >= (double)STIFF_STEPS) &
                   (last_time(call, v) - MH_VEC(s->time, v) > worth * MH_VEC(s->step, v));
    c->is_handed_over.part[v] |= goes;
    s->is_running.part[v] &= ~goes;
}

static void take_steps(const mh_primitive_call *call, bool may_hand_over) {
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    for (size_t taken = 0; mh_lanes_any(&s->is_running, s->width); taken++) {
        MH_EACH_VEC (v, s->width) {
            mh_vec step = mh_vec_min(MH_VEC(c->proposal, v), barrier(call, v) - MH_VEC(s->time, v));
            MH_VEC(s->step, v) = mh_vec_select(s->is_running.part[v], step, mh_vec_of(0));
        }
        c->method->attempt(s);
        MH_EACH_VEC (v, s->width) {
            if (may_hand_over && taken >= STEPS_BEFORE_TESTS)
                hand_over(call, v);
            conclude_step(call, v);
        }
    }
}

static void solve(const mh_primitive_call *call) {
    const ode *o = call->self;
    course *c = call->scratch;
    mh_stepper *s = &c->s;
    size_t n = s->n, time_count = o->problem->time_count;
    begin(call);
    take_steps(call, o->may_hand_over);
    if (mh_lanes_any(&c->is_handed_over, s->width)) {
        c->method = &mh_radau;
        s->method_scratch = c->implicit_scratch;
        s->is_running = c->is_handed_over;
        c->method->begin(s);
        take_steps(call, false);
    }
    for (size_t k = 0; k < time_count; k++)
        mh_rows_copy(call->outputs + k * n, c->solution + k * n * s->blocks, n, s->width);
    mh_solver_report(call, time_count * n);
}

static inline mh_vec add_products(mh_vec sum, const mh_row *a, const mh_row *b, size_t n,
                                  size_t v) {
    for (size_t i = 0; i < n; i++)
        sum = mh_vec_fma(AT(a, i), AT(b, i), sum);
    return sum;
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const ode *o = call->self;
    const course *c = call->scratch;
    const mh_evaluator *f = &c->s.f;
    size_t n = c->s.n, time_count = o->problem->time_count;
    MH_EACH_VEC (v, call->width)
        for (size_t input = 0; input < o->first_time; input++) {
            size_t block = o->block_of[input];
            mh_vec sum = mh_vec_of(0);
            for (size_t k = 0; block && k < time_count; k++)
                sum = add_products(sum, given + k * n, c->solution + (k * o->blocks + block) * n, n,
                                   v);
            AT(made, input) = sum;
        }
    for (size_t k = 0; o->times_vary && k < time_count; k++) {
        mh_rows_copy(f->unknowns, call->outputs + k * n, n, call->width);
        f->others[0] = call->inputs[o->first_time + k];
        mh_evaluator_run(f, false);
        MH_EACH_VEC (v, call->width)
            AT(made, o->first_time + k) =
                add_products(mh_vec_of(0), given + k * n, f->values, n, v);
    }
}

/* A parameter that f does not use gets no block. */
static void assign_blocks(ode *o) {
    const mh_problem *problem = o->problem;
    const mh_jacobian *jacobian = &problem->system.jacobian;
    size_t n = problem->system.unknowns;
    for (const mh_slope *at = jacobian->slopes; at < jacobian->slopes + jacobian->slope_count; at++)
        if (at->input >= n && !o->block_of[1 + at->input - n])
            o->block_of[1 + at->input - n] = o->blocks++;
    for (size_t i = 0; i <= n; i++)
        if (problem->varies[i])
            o->block_of[o->initial_state + i] = o->blocks++;
    for (size_t k = 0; k < problem->time_count; k++)
        o->times_vary |= problem->varies[n + 1 + k];
}

/* The steps are not known here, so their number is a guess from the tolerance. */
static double cost_of(const ode *o, size_t blocks) {
    const mh_problem *problem = o->problem;
    const mh_jacobian *jacobian = &problem->system.jacobian;
    double steps =
        4 * pow(fmax(problem->relative_tolerance, FINEST_TOLERANCE), -1 / o->method->error_order);
    double size = (double)(problem->system.unknowns * blocks);
    double stage = mh_program_cost(blocks > 1 ? jacobian->with_slopes : jacobian->values, false) +
                   20 + 3 * size + (double)(jacobian->slope_count * (blocks - 1)) / 2;
    return round(steps * o->method->evaluations * stage + 8 * size * (double)problem->time_count);
}

const mh_primitive *MH_ON_PATH(mh_solver_of_ode)(mh_arena *arena, const mh_problem *problem) {
    size_t n = problem->system.unknowns, own = mh_system_own_inputs(&problem->system);
    ode *o = MH_NEW(arena, ode, 1);
    *o = (ode){.problem = problem,
               .method = problem->is_stiff ? &mh_radau : &mh_dormand_prince,
               .initial_state = own,
               .initial_time = own + n,
               .first_time = own + n + 1,
               .may_hand_over = !problem->is_stiff && n <= MOST_STATES_HANDED_OVER,
               .blocks = 1,
               .block_of = MH_NEW(arena, size_t, own + n + 1)};
    assign_blocks(o);
    double rows = (double)o->blocks * (double)(problem->time_count + o->method->rows_a_state + 2) +
                  (double)(n * o->method->matrices);
    if (rows * (double)n > MH_MAX_SOLVER_ROWS)
        return NULL;
    mh_primitive primitive = {.input_count = o->first_time + problem->time_count,
                              .output_count = problem->time_count * n + MH_SOLVER_REPORT,
                              .cost = cost_of(o, 1),
                              .gradient_cost = cost_of(o, o->blocks) - cost_of(o, 1),
                              .self = o,
                              .new_scratch = new_course,
                              .run = solve,
                              .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}
