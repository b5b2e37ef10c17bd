/* The explicit Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980), "A family of
 * embedded Runge-Kutta formulae":
 *
 *     k_i = f(t + c_i h, y + h sum a_ij k_j).
 *
 * The last stage is at the new state, and so is the next step's first. The interpolant of order 4
 * is that of Shampine (1986), "Some practical Runge-Kutta formulas". */
#include "base/lanes.h"
#include "model/solvers/stepper.h"

enum { STAGES = 7, LAST = STAGES - 1 };

#define EACH_STAGE(j, end) _Pragma("GCC unroll 7") for (size_t j = 0; (j) < (end); (j)++)

static const double C[STAGES] = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
static const double A[STAGES][STAGES] = {
    {0},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
static const double ERROR[STAGES] = {71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                     -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
static const double QUARTIC[STAGES] = {-12715105075.0 / 11282082432,  0,
                                       87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                                       701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                                       69997945.0 / 29380423};

static const double STABLE_REACH =
    2.5; /* the method is stable up to a step of 3.3 / |eigenvalue| */

/* The scratch is the stages, one after another. */
static void *new_stages(mh_arena *arena, const mh_system *system, size_t blocks) {
    return MH_NEW(arena, mh_row, STAGES * system->unknowns * blocks);
}

static void take_rates(const mh_stepper *s, const mh_row *state, mh_row *rates) {
    mh_rows_copy(rates, s->f.values, s->n, s->width);
    if (s->blocks > 1)
        mh_stepper_rates(s, s->f.slopes, 1, s->blocks - 1, state + s->n, rates + s->n);
}

static void begin(mh_stepper *s) {
    take_rates(s, s->state, s->method_scratch);
}

/* `start` and the weighted sum of row i of the first `count` stages. No sum but the next few
 * stages' takes the second. */
MH_INLINE mh_vec combine(const mh_row *k, size_t size, size_t i, size_t v, const mh_vec *weights,
                         size_t count, mh_vec start) {
    EACH_STAGE(j, count)
    if (j != 1 || count < LAST)
        start = mh_vec_fma(weights[j], AT(k, j * size + i), start);
    return start;
}

MH_INLINE void run_stage(mh_stepper *s, size_t stage) {
    size_t size = s->n * s->blocks;
    const mh_row *state = s->state;
    mh_row *k = s->method_scratch, *next = s->next;
    MH_EACH_VEC (v, s->width) {
        mh_vec h = MH_VEC(s->step, v), weights[STAGES];
        EACH_STAGE(j, stage)
        weights[j] = A[stage][j] * h;
        for (size_t i = 0; i < size; i++)
            AT(next, i) = combine(k, size, i, v, weights, stage, AT(state, i));
        AT(s->f.others, 0) = MH_VEC(s->time, v) + C[stage] * h;
    }
    mh_rows_copy(s->f.unknowns, next, s->n, s->width);
    mh_evaluator_run(&s->f, s->blocks > 1);
    take_rates(s, next, k + stage * size);
}

static void attempt(mh_stepper *s) {
    EACH_STAGE(stage, LAST)
    run_stage(s, stage + 1);
    MH_EACH_VEC (v, s->width) {
        mh_vec error = mh_vec_of(0), weights[STAGES];
        EACH_STAGE(j, STAGES)
        weights[j] = ERROR[j] * MH_VEC(s->step, v);
        for (size_t i = 0; i < s->n; i++) {
            mh_vec next = AT(s->next, i); /* if it has overflowed, 0 * next is NaN */
            mh_vec own =
                combine(s->method_scratch, s->n * s->blocks, i, v, weights, STAGES, 0 * next);
            error = mh_vec_widen(error, own / mh_stepper_tolerance(s, AT(s->state, i), next));
        }
        MH_VEC(s->error, v) = error;
    }
}

/* The cubic through both ends with their rates, and a quartic that vanishes there. */
static void interpolate(const mh_stepper *s, size_t v, mh_mask where, mh_vec x, mh_row *out) {
    size_t size = s->n * s->blocks;
    mh_vec weights[STAGES], rest = 1 - x, scale = x * MH_VEC(s->step, v);
    EACH_STAGE(j, STAGES) {
        double b = A[LAST][j], first = (j == 0) - b, second = b - (j == LAST) - first;
        weights[j] = scale * (b + rest * (first + x * (second + rest * QUARTIC[j])));
    }
    const mh_row *k = s->method_scratch, *state = s->state;
    for (size_t i = 0; i < size; i++)
        mh_vec_update(&AT(out, i), where, combine(k, size, i, v, weights, STAGES, AT(state, i)));
}

/* The last two stages are at one time, so the ratio of their differences estimates f's largest
 * eigenvalue (Hairer and Wanner, "Solving Ordinary Differential Equations II", IV.2). */
static mh_mask is_stiff(const mh_stepper *s, size_t v) {
    size_t size = s->n * s->blocks;
    const mh_row *k = s->method_scratch;
    mh_vec weights[STAGES], rise = mh_vec_of(0), run = rise;
    EACH_STAGE(j, STAGES)
    weights[j] = mh_vec_of(A[LAST][j] - A[LAST - 1][j]);
    for (size_t i = 0; i < s->n; i++) {
        rise = mh_vec_widen(rise, AT(k, LAST * size + i) - AT(k, (LAST - 1) * size + i));
        run =
            mh_vec_widen(run, combine(k, size, i, v, weights, LAST, weights[1] * AT(k, size + i)));
    }
    return rise > STABLE_REACH * run;
}

static void accept(mh_stepper *s, size_t v, mh_mask where) {
    size_t size = s->n * s->blocks;
    mh_row *k = s->method_scratch;
    for (size_t i = 0; i < size; i++)
        mh_vec_update(&AT(k, i), where, AT(k, LAST * size + i));
}

const mh_ode_method mh_dormand_prince = {.error_order = 5,
                                         .evaluations = LAST,
                                         .rows_a_state = STAGES,
                                         .new_scratch = new_stages,
                                         .begin = begin,
                                         .attempt = attempt,
                                         .interpolate = interpolate,
                                         .is_stiff = is_stiff,
                                         .accept = accept};
