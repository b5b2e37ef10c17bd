/* The implicit Runge-Kutta method Radau IIA of five stages and order 9, for stiff systems (Hairer
 * and Wanner, "Solving Ordinary Differential Equations II", IV.8):
 *
 *     z_i = h sum a_ij f(t + c_j h, y + z_j),    and the new state is y + z_5.
 *
 * Newton's method finds z with one Jacobian J. In w = inverse(T) z, where T holds the eigenvectors
 * of inverse(A), its system falls into lambda / h - J for one real and two complex eigenvalues.
 *
 * In a stiff system the error is small only at the end of a step, so nothing is interpolated. */
#include <float.h>

#include "base/lanes.h"
#include "model/solvers/lu.h"
#include "model/solvers/stepper.h"

enum { STAGES = 5, SYSTEMS = 3, MOST_ITERATIONS = 10 };

#define EACH_STAGE(j) _Pragma("GCC unroll 5") for (size_t j = 0; (j) < STAGES; (j)++)

static const double C[STAGES] = {0.05710419611451768, 0.2768430136381238, 0.5835904323689168,
                                 0.8602401356562195, 1};
static const double REAL[SYSTEMS] = {6.2867047517292765, 5.70095329867179, 3.655694325463572};
static const double IMAGINARY[SYSTEMS] = {0, 3.2102656003085497, 6.543736899360077};
static const double T[STAGES][STAGES] = {
    {0.013576867344947943, -0.011478515255229515, -0.01401985889287541, -0.010242047817908826,
     0.04767387729029572},
    {0.0016179004017190875, -0.007668830749180163, 0.024708578426518527, 0.05017286451737106,
     -0.09433181918161143},
    {0.07915785334744721, 0.01939846399882895, 0.08180035370375117, -0.23053953404341795,
     0.1027030453801259},
    {0.41225608268046143, 0.40760117128019907, 0.19968242788680252, 0.37789390224886127,
     0.46674413033249434},
    {1, 1, 0, 1, 0}};
static const double INVERSE_T[STAGES][STAGES] = {
    {27.697693775684087, 12.783337911304406, 3.20848938671343, -0.9514904122489162,
     0.7415504960259897},
    {-33.041880213519, -17.376953479063566, -0.17212906325400557, -0.09916977798254265,
     0.5312281158383066},
    {-8.611443979875292, 9.699991409528808, 1.9147286396968743, 2.41869200608494,
     -1.0474634879353375},
    {5.344186437834912, 4.593615567759161, -3.0363603234594243, 1.050660190231459,
     -0.27277861186429625},
    {3.748059807439805, -3.984965736343885, -1.0444156416080188, 1.1840985681379486,
     -0.44991777015678036}};

/* The weights of z in h times the rate at which the polynomial through the stages begins. */
static const double FIRST_RATE[STAGES] = {27.78093394406464, -3.641478498049213, 1.2525477211691187,
                                          -0.5920031671845428, 0.2};

static const double NEWTON_SHARE = 0.03;    /* of the tolerance */
static const double SLOPE_TOLERANCE = 1e-7; /* a gradient needs no more digits */
static const double HALVING_ERROR = 32, LONGEST_PREDICTION = 10;

/* Arrays over the stages hold n rows for each. */
typedef struct {
    mh_row last_step;   /* 0 before the first */
    mh_row *z, *last_z; /* block after block */
    mh_row *w, *rates;  /* of one block */
    mh_row *initial_rate, *point;
    mh_row *slopes;    /* of f, at each stage */
    mh_lu lu[SYSTEMS]; /* a complex system is held as a real one of twice the size */
} scratch;

static void *new_scratch(mh_arena *arena, const mh_system *system, size_t blocks) {
    size_t n = system->unknowns;
    scratch *own = MH_NEW(arena, scratch, 1);
    own->z = MH_NEW(arena, mh_row, STAGES * n * blocks);
    own->last_z = MH_NEW(arena, mh_row, STAGES * n * blocks);
    own->w = MH_NEW(arena, mh_row, STAGES * n);
    own->rates = MH_NEW(arena, mh_row, STAGES * n);
    own->initial_rate = MH_NEW(arena, mh_row, n);
    own->point = MH_NEW(arena, mh_row, n);
    own->slopes = MH_NEW(arena, mh_row, STAGES * system->jacobian.slope_count);
    for (size_t k = 0; k < SYSTEMS; k++)
        own->lu[k] = mh_lu_new(arena, k ? 2 * n : n);
    return own;
}

static void begin(mh_stepper *s) {
    scratch *own = s->method_scratch;
    mh_row_fill(&own->last_step, 0);
}

/* Row i of each stage, times the matrix. */
MH_INLINE void transform(const double matrix[STAGES][STAGES], const mh_row *stages, size_t n,
                         size_t i, size_t v, mh_vec *product) {
    EACH_STAGE(j) {
        product[j] = mh_vec_of(0);
        EACH_STAGE(k)
        product[j] = mh_vec_fma(mh_vec_of(matrix[j][k]), AT(stages, k * n + i), product[j]);
    }
}

/* A slope that is not finite, as that of a root at 0, is left out: J need only be rough. */
static void factor_system(const mh_stepper *s, size_t k, const mh_lu *lu) {
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    size_t n = s->n, size = lu->n;
    mh_rows_clear(lu->entries, size * size, s->width);
    MH_EACH_VEC (v, s->width) {
        mh_vec pace = 1 / MH_VEC(s->step, v);
        for (size_t i = 0; i < size; i++) {
            AT(lu->entries, i * size + i) = REAL[k] * pace;
            if (k)
                AT(lu->entries, i * size + (i < n ? i + n : i - n)) =
                    (i < n ? -IMAGINARY[k] : IMAGINARY[k]) * pace;
        }
        for (size_t e = 0; e < jacobian->slope_count; e++) {
            mh_slope at = jacobian->slopes[e];
            mh_vec slope = AT(s->f.slopes, e);
            slope = mh_vec_select(mh_vec_is_finite(slope), slope, mh_vec_of(0));
            for (size_t part = 0; at.input < n && part < size; part += n)
                AT(lu->entries, (part + at.output) * size + part + at.input) -= slope;
        }
    }
    mh_lu_factor(lu, s->width);
}

/* The weight of z_k in the polynomial through 0 and the stages, at x steps from its start. */
MH_INLINE mh_vec lagrange(size_t k, mh_vec x) {
    mh_vec weight = x * (1 / C[k]);
    EACH_STAGE(m)
    if (m != k)
        weight *= (x - C[m]) * (1 / (C[k] - C[m]));
    return weight;
}

/* Newton's method starts from the last step's polynomial. */
static void predict(const mh_stepper *s, size_t v) {
    const scratch *own = s->method_scratch;
    size_t n = s->n;
    mh_vec ratio = MH_VEC(s->step, v) / MH_VEC(own->last_step, v);
    for (size_t j = 0; j < STAGES; j++) {
        mh_vec weights[STAGES];
        EACH_STAGE(k)
        weights[k] = lagrange(k, 1 + C[j] * ratio) - (double)(k == STAGES - 1);
        for (size_t first = 0; first < STAGES * n * s->blocks; first += STAGES * n)
            for (size_t i = first; i < first + n; i++) {
                mh_vec z = mh_vec_of(0);
                EACH_STAGE(k)
                z = mh_vec_fma(weights[k], AT(own->last_z, k * n + i), z);
                AT(own->z, j * n + i) = mh_vec_select(ratio <= LONGEST_PREDICTION, z, mh_vec_of(0));
            }
    }
}

static void place_stage(const mh_stepper *s, size_t block, size_t j, mh_row *point) {
    const scratch *own = s->method_scratch;
    size_t n = s->n;
    MH_EACH_VEC (v, s->width) {
        for (size_t i = 0; i < n; i++)
            AT(point, i) = AT(s->state, block * n + i) + AT(own->z, (block * STAGES + j) * n + i);
        AT(s->f.others, 0) = MH_VEC(s->time, v) + C[j] * MH_VEC(s->step, v);
    }
}

static void find_rates(const mh_stepper *s, size_t block) {
    const scratch *own = s->method_scratch;
    for (size_t j = 0; j < STAGES; j++) {
        place_stage(s, block, j, block ? own->point : s->f.unknowns);
        if (block) {
            mh_stepper_rates(s, own->slopes + j * s->f.system->jacobian.slope_count, block, 1,
                             own->point, own->rates + j * s->n);
        } else {
            mh_evaluator_run(&s->f, false);
            mh_rows_copy(own->rates + j * s->n, s->f.values, s->n, s->width);
        }
    }
}

/* Turns the rates into Newton's change of w. */
static void find_change(const mh_stepper *s) {
    const scratch *own = s->method_scratch;
    size_t n = s->n;
    MH_EACH_VEC (v, s->width) {
        mh_vec pace = 1 / MH_VEC(s->step, v), rates[STAGES];
        for (size_t i = 0; i < n; i++) {
            transform(INVERSE_T, own->rates, n, i, v, rates);
            AT(own->rates, i) = rates[0] - pace * REAL[0] * AT(own->w, i);
            for (size_t k = 1, j = 1; k < SYSTEMS; k++, j += 2) {
                mh_vec a = pace * AT(own->w, j * n + i), b = pace * AT(own->w, (j + 1) * n + i);
                AT(own->rates, j * n + i) = rates[j] - (REAL[k] * a - IMAGINARY[k] * b);
                AT(own->rates, (j + 1) * n + i) = rates[j + 1] - (IMAGINARY[k] * a + REAL[k] * b);
            }
        }
    }
    for (size_t k = 0; k < SYSTEMS; k++)
        mh_lu_solve(&own->lu[k], own->rates + (k ? 2 * k - 1 : 0) * n, s->width);
}

/* Returns the size of the change, in tolerances. */
static mh_vec apply_change(const mh_stepper *s, size_t block, size_t v, mh_mask where) {
    const scratch *own = s->method_scratch;
    size_t n = s->n;
    mh_row *z = own->z + block * STAGES * n;
    double slack = block && s->relative_tolerance < SLOPE_TOLERANCE
                       ? SLOPE_TOLERANCE / s->relative_tolerance
                       : 1;
    mh_vec size = mh_vec_of(0), change[STAGES];
    for (size_t i = 0; i < n; i++) {
        mh_vec largest = mh_vec_of(0), y = AT(s->state, block * n + i);
        transform(T, own->rates, n, i, v, change);
        EACH_STAGE(j) {
            size_t at = j * n + i;
            AT(own->w, at) += AT(own->rates, at);
            mh_vec_update(&AT(z, at), where, AT(z, at) + change[j]);
            largest = mh_vec_widen(largest, change[j]);
        }
        mh_vec end = y + AT(z, (STAGES - 1) * n + i);
        size = mh_vec_widen(size, largest / mh_stepper_tolerance(s, slack * y, slack * end));
    }
    return size;
}

/* Solves for one block's z in the given lanes, and returns those in which it has converged. */
static mh_lanes iterate(const mh_stepper *s, size_t block, mh_lanes open) {
    const scratch *own = s->method_scratch;
    double enough = fmax(NEWTON_SHARE, 10 * DBL_EPSILON / s->relative_tolerance);
    mh_lanes converged = {0};
    mh_row last_size;
    MH_EACH_VEC (v, s->width)
        for (size_t i = 0; i < s->n; i++) {
            mh_vec w[STAGES];
            transform(INVERSE_T, own->z + block * STAGES * s->n, s->n, i, v, w);
            EACH_STAGE(j)
            AT(own->w, j * s->n + i) = w[j];
        }
    for (size_t k = 0; k < MOST_ITERATIONS && mh_lanes_any(&open, s->width); k++) {
        find_rates(s, block);
        find_change(s);
        MH_EACH_VEC (v, s->width) {
            mh_vec size = apply_change(s, block, v, open.part[v]);
            mh_vec rate = k ? size / MH_VEC(last_size, v) : mh_vec_of(0.5);
            converged.part[v] |=
                open.part[v] & ((size <= enough * 0.1) | (rate * size <= enough * (1 - rate)));
            open.part[v] &= ~converged.part[v] & (rate < 1);
            MH_VEC(last_size, v) = size;
        }
    }
    return converged;
}

/* How far the polynomial's first rate is from f, with the stiff part filtered out. Returns the
 * lanes whose step is good. */
static mh_lanes estimate_error(mh_stepper *s, mh_lanes converged) {
    const scratch *own = s->method_scratch;
    size_t n = s->n;
    MH_EACH_VEC (v, s->width)
        for (size_t i = 0; i < n; i++) {
            mh_vec rise = mh_vec_of(0);
            EACH_STAGE(j)
            rise = mh_vec_fma(mh_vec_of(FIRST_RATE[j]), AT(own->z, j * n + i), rise);
            AT(own->point, i) = AT(own->initial_rate, i) - rise / MH_VEC(s->step, v);
        }
    mh_lu_solve(&own->lu[0], own->point, s->width);
    MH_EACH_VEC (v, s->width) {
        mh_vec error = mh_vec_of(0);
        for (size_t i = 0; i < n; i++) {
            mh_vec y = AT(s->state, i), end = y + AT(own->z, (STAGES - 1) * n + i);
            error = mh_vec_widen(error, AT(own->point, i) / mh_stepper_tolerance(s, y, end));
        }
        MH_VEC(s->error, v) = mh_vec_select(converged.part[v], error, mh_vec_of(HALVING_ERROR));
        converged.part[v] &= error <= 1;
    }
    return converged;
}

static void attempt(mh_stepper *s) {
    const scratch *own = s->method_scratch;
    size_t slope_count = s->f.system->jacobian.slope_count;
    mh_rows_copy(s->f.unknowns, s->state, s->n, s->width);
    mh_rows_copy(s->f.others, &s->time, 1, s->width);
    mh_evaluator_run(&s->f, true);
    mh_rows_copy(own->initial_rate, s->f.values, s->n, s->width);
    for (size_t k = 0; k < SYSTEMS; k++)
        factor_system(s, k, &own->lu[k]);
    MH_EACH_VEC (v, s->width)
        predict(s, v);
    mh_lanes good = estimate_error(s, iterate(s, 0, s->is_running));
    if (!mh_lanes_any(&good, s->width))
        return;
    for (size_t j = 0; j < STAGES && s->blocks > 1; j++) {
        place_stage(s, 0, j, s->f.unknowns);
        mh_evaluator_run(&s->f, true);
        mh_rows_copy(own->slopes + j * slope_count, s->f.slopes, slope_count, s->width);
    }
    for (size_t block = 0; block < s->blocks; block++) {
        if (block)
            iterate(s, block, good);
        place_stage(s, block, STAGES - 1, s->next + block * s->n);
    }
}

static void accept(mh_stepper *s, size_t v, mh_mask where) {
    scratch *own = s->method_scratch;
    for (size_t i = 0; i < STAGES * s->n * s->blocks; i++)
        mh_vec_update(&AT(own->last_z, i), where, AT(own->z, i));
    mh_vec_update(&MH_VEC(own->last_step, v), where, MH_VEC(s->step, v));
}

const mh_ode_method mh_radau = {.error_order = STAGES + 1,
                                .evaluations = 8 * STAGES,
                                .rows_a_state = (size_t)2 * STAGES,
                                .matrices = 9 + STAGES,
                                .new_scratch = new_scratch,
                                .begin = begin,
                                .attempt = attempt,
                                .accept = accept};
