/* An integral by the double exponential rules of Takahasi and Mori (1974), "Double exponential
 * formulas for numerical integration". With s = pi sinh(u) / 2, the trapezoid rule runs over u in
 *
 *     x = a + (b - a) / (1 + exp(-2 s)),    or x = a + exp(s) if b is infinite,
 *
 * and its step is halved until the sum settles. As in Stan, a range that holds 0 is cut there. The
 * slopes are summed over the same nodes, and those by the limits follow from Leibniz's rule. */
#include "base/lanes.h"
#include "model/solvers/evaluator.h"

enum { FIRST_LEVEL = 1, FEWEST_LEVELS = 3, MOST_LEVELS = 12, USUAL_NODES = 150 };

static const double REACH = 6; /* of u: the last node is 1e-275 of the range from its end */
static const double NEGLIGIBLE = 1e-20;

/* From these u on, x may round to a pole at a limit or make the integrand overflow. A term that is
 * not finite counts as 0 there; if it should not, the sum does not settle. */
static const double FINITE_TAIL = 3, INFINITE_TAIL = 1.5;

/* One part of the range. The sums lack the factor of the step. */
typedef struct {
    mh_evaluator f;
    mh_row lower, upper;
    mh_lanes is_running;
    mh_row sum, size, previous;  /* the second is of the terms' sizes; the third is an estimate */
    mh_row reach[2];             /* towards the lower and upper limit */
    mh_row *slope_sums, *slopes; /* of this part, and of the whole integral */
} quadrature;

typedef struct {
    double u, growth, speed; /* |u|, and at it exp(s) and ds/du */
    size_t side;
} node;

static void *new_quadrature(mh_arena *arena, const void *self) {
    const mh_system *system = &((const mh_problem *)self)->system;
    quadrature *q = MH_NEW(arena, quadrature, 1);
    q->f = mh_evaluator_new(arena, system);
    q->slope_sums = MH_NEW(arena, mh_row, system->jacobian.slope_count);
    q->slopes = MH_NEW(arena, mh_row, system->jacobian.slope_count);
    return q;
}

static size_t slope_count(const mh_primitive_call *call) {
    const mh_problem *problem = call->self;
    return call->will_pull_back ? problem->system.jacobian.slope_count : 0;
}

static mh_vec limit_at(const quadrature *q, size_t side, size_t v) {
    return side ? MH_VEC(q->upper, v) : MH_VEC(q->lower, v);
}

/* Sets x and xc, which is the nearer limit less x, and returns dx/du. */
static mh_vec place(const quadrature *q, const node *at, size_t v) {
    mh_vec near = limit_at(q, at->side, v), far = limit_at(q, !at->side, v);
    double outwards = at->side ? 1 : -1, share = 1 / (1 + at->growth * at->growth);
    mh_vec gap = share * (near - far), weight = 2 * outwards * (1 - share) * at->speed * gap;
    mh_mask is_bounded = mh_vec_is_finite(near) & mh_vec_is_finite(far);
    mh_vec distance =
        mh_vec_select(mh_vec_is_finite(near), mh_vec_of(1 / at->growth), mh_vec_of(at->growth));
    mh_vec x = mh_vec_select(mh_vec_is_finite(near), near - outwards * distance,
                             far + outwards * distance);
    AT(q->f.others, 0) = mh_vec_select(is_bounded, near - gap, x);
    AT(q->f.others, 1) = mh_vec_select(is_bounded, gap, mh_vec_of(NAN));
    return mh_vec_select(is_bounded, weight, at->speed * distance);
}

/* Returns the lanes in which the term is more than negligible. */
static mh_mask add_term(const mh_primitive_call *call, const node *at, size_t v, mh_mask where,
                        mh_vec weight) {
    quadrature *q = call->scratch;
    mh_vec term = weight * AT(q->f.values, 0);
    mh_mask is_in_tail = at->u >= mh_vec_select(mh_vec_is_finite(limit_at(q, at->side, v)),
                                                mh_vec_of(FINITE_TAIL), mh_vec_of(INFINITE_TAIL));
    mh_mask fails = where & ~mh_vec_is_finite(term) & ~is_in_tail;
    mh_solver_fail(call->outputs + 1, v, fails, MH_BAD_INTEGRAND, AT(q->f.others, 0));
    q->is_running.part[v] &= ~fails;
    mh_mask counts = where & mh_vec_is_finite(term);
    mh_vec_update(&MH_VEC(q->sum, v), counts, MH_VEC(q->sum, v) + term);
    mh_vec_update(&MH_VEC(q->size, v), counts, MH_VEC(q->size, v) + mh_vec_abs(term));
    for (size_t k = 0; k < slope_count(call); k++) {
        mh_vec slope = weight * AT(q->f.slopes, k);
        mh_mask is_lost = ~mh_vec_is_finite(slope) & (is_in_tail | (term == 0));
        mh_vec_update(&AT(q->slope_sums, k), counts & ~is_lost, AT(q->slope_sums, k) + slope);
    }
    return counts & (mh_vec_abs(term) > NEGLIGIBLE * MH_VEC(q->size, v));
}

/* Sets `needed` to this u in the lanes in which its term counts. */
static void visit(const mh_primitive_call *call, const node *at, mh_row *needed) {
    quadrature *q = call->scratch;
    mh_lanes wanted = {0};
    mh_row weight;
    MH_EACH_VEC (v, call->width) {
        wanted.part[v] = q->is_running.part[v] & (at->u <= MH_VEC(q->reach[at->side], v));
        MH_VEC(weight, v) = place(q, at, v);
    }
    if (!mh_lanes_any(&wanted, call->width))
        return;
    mh_evaluator_run(&q->f, call->will_pull_back);
    MH_EACH_VEC (v, call->width)
        mh_vec_update(&MH_VEC(*needed, v), add_term(call, at, v, wanted.part[v], MH_VEC(weight, v)),
                      mh_vec_of(at->u));
}

/* The nodes that the levels before lack. The first also finds where the tails can be left out. */
static void add_level(const mh_primitive_call *call, int level) {
    quadrature *q = call->scratch;
    double step = ldexp(1, -level);
    bool is_first = level == FIRST_LEVEL;
    mh_row needed[2] = {0};
    for (size_t k = !is_first; (double)k * step <= REACH; k += is_first ? 1 : 2) {
        double u = (double)k * step, e = exp(u);
        node at = {u, exp(M_PI_4 * (e - 1 / e)), M_PI_4 * (e + 1 / e), 0};
        for (; at.side < (k ? 2 : 1); at.side++)
            visit(call, &at, &needed[at.side]);
    }
    for (size_t side = 0; is_first && side < 2; side++)
        MH_EACH_VEC (v, call->width)
            mh_vec_update(&MH_VEC(q->reach[side], v), MH_VEC(q->size, v) > 0,
                          MH_VEC(needed[side], v) + step);
}

/* While every term is 0, a narrow peak may yet lie between the nodes. */
static void judge_level(const mh_primitive_call *call, int level, size_t v) {
    const mh_problem *problem = call->self;
    quadrature *q = call->scratch;
    double step = ldexp(1, -level);
    mh_vec estimate = step * MH_VEC(q->sum, v), size = step * MH_VEC(q->size, v);
    mh_vec error = mh_vec_abs(estimate - MH_VEC(q->previous, v)) / size;
    MH_VEC(q->previous, v) = estimate;
    if (level < FEWEST_LEVELS)
        return;
    mh_mask is_done = error <= problem->relative_tolerance;
    if (level == MOST_LEVELS) {
        is_done |= size == 0;
        mh_solver_fail(call->outputs + 1, v, q->is_running.part[v] & ~is_done, MH_UNSETTLED, error);
    }
    is_done &= q->is_running.part[v];
    q->is_running.part[v] &= ~is_done;
    mh_vec_update(&AT(call->outputs, 0), is_done, AT(call->outputs, 0) + estimate);
    for (size_t k = 0; k < slope_count(call); k++)
        mh_vec_update(&AT(q->slopes, k), is_done, AT(q->slopes, k) + step * AT(q->slope_sums, k));
}

static void add_part(const mh_primitive_call *call) {
    quadrature *q = call->scratch;
    q->sum = q->size = q->previous = (mh_row){0};
    mh_rows_clear(q->slope_sums, slope_count(call), call->width);
    mh_row_fill(&q->reach[0], REACH);
    mh_row_fill(&q->reach[1], REACH);
    for (int level = FIRST_LEVEL; level <= MOST_LEVELS && mh_lanes_any(&q->is_running, call->width);
         level++) {
        add_level(call, level);
        MH_EACH_VEC (v, call->width)
            judge_level(call, level, v);
    }
}

static void solve(const mh_primitive_call *call) {
    quadrature *q = call->scratch;
    const mh_row *limits = call->inputs + mh_system_own_inputs(q->f.system);
    mh_lanes wanted = mh_evaluator_begin(&q->f, call, call->outputs + 1);
    mh_rows_clear(call->outputs, 1, call->width);
    mh_rows_clear(q->slopes, slope_count(call), call->width);
    for (size_t part = 0; part < 2; part++) {
        MH_EACH_VEC (v, call->width) {
            mh_vec a = AT(limits, 0), b = AT(limits, 1);
            mh_vec cut = mh_vec_select((a < 0) & (b > 0), mh_vec_of(0), b);
            MH_VEC(q->lower, v) = part ? cut : a;
            MH_VEC(q->upper, v) = part ? b : cut;
            q->is_running.part[v] = wanted.part[v] & (MH_VEC(q->lower, v) < MH_VEC(q->upper, v)) &
                                    (AT(call->outputs, 1) == (double)MH_SOLVED);
        }
        add_part(call);
    }
    mh_solver_report(call, 1);
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const quadrature *q = call->scratch;
    const mh_jacobian *jacobian = &q->f.system->jacobian;
    size_t own = mh_system_own_inputs(q->f.system);
    mh_rows_clear(made, own, call->width);
    MH_EACH_VEC (v, call->width)
        for (size_t k = 0; k < jacobian->slope_count; k++)
            AT(made, 1 + jacobian->slopes[k].input) = AT(given, 0) * AT(q->slopes, k);
    for (size_t side = 0; side < 2; side++) {
        q->f.others[0] = call->inputs[own + side];
        mh_row_fill(&q->f.others[1], 0);
        mh_evaluator_run(&q->f, false);
        MH_EACH_VEC (v, call->width)
            AT(made, own + side) = mh_vec_select(
                mh_vec_is_finite(AT(q->f.others, 0)),
                (side ? 1.0 : -1.0) * AT(given, 0) * AT(q->f.values, 0), mh_vec_of(0));
    }
}

const mh_primitive *MH_ON_PATH(mh_solver_of_integral)(mh_arena *arena, const mh_problem *problem) {
    const mh_jacobian *jacobian = &problem->system.jacobian;
    double plain = mh_program_cost(jacobian->values, false);
    mh_primitive primitive = {
        .input_count = mh_system_own_inputs(&problem->system) + 2,
        .output_count = 1 + MH_SOLVER_REPORT,
        .cost = USUAL_NODES * (plain + 40),
        .gradient_cost = USUAL_NODES * (mh_program_cost(jacobian->with_slopes, false) - plain),
        .self = problem,
        .new_scratch = new_quadrature,
        .run = solve,
        .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}
