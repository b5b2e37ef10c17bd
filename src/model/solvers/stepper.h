/* What the driver of an ODE and its methods share.
 *
 * The state is in blocks of n rows. Block 0 is y, and each other is its derivative s by one input,
 * which follows s' = (df/dy) s + df/dinput. Only block 0 decides the steps, so the solution is the
 * same with and without the others, and they are its derivatives with the steps held fixed. */
#ifndef MH_MODEL_SOLVERS_STEPPER_H
#define MH_MODEL_SOLVERS_STEPPER_H

#include "model/solvers/evaluator.h"

typedef struct {
    mh_evaluator f;
    size_t n, blocks, width;
    const size_t *block_of; /* by input of the primitive; 0 where there is none */
    double relative_tolerance, absolute_tolerance;
    mh_row time, step, error; /* the last is in tolerances, and never NaN */
    mh_lanes is_running;
    mh_row *state, *next; /* before and after the step */
    void *method_scratch;
} mh_stepper;

typedef struct {
    double error_order;            /* the power of the step to which the error is proportional */
    double evaluations;            /* of f, and work like it, in a step */
    size_t rows_a_state, matrices; /* of its scratch; a matrix has n by n rows */
    void *(*new_scratch)(mh_arena *arena, const mh_system *system, size_t blocks);

    /* For an explicit method, `f` has just been run at the state. */
    void (*begin)(mh_stepper *s);

    /* Sets `next` and `error` in the running lanes. */
    void (*attempt)(mh_stepper *s);

    /* Writes the state at that fraction of the step. Without it, steps end at each time. */
    void (*interpolate)(const mh_stepper *s, size_t v, mh_mask where, mh_vec fraction, mh_row *out);

    /* Of an explicit method: the lanes in which stability, not accuracy, has limited the step. */
    mh_mask (*is_stiff)(const mh_stepper *s, size_t v);

    /* Keeps what the next step needs of this one. */
    void (*accept)(mh_stepper *s, size_t v, mh_mask where);
} mh_ode_method;

#define mh_dormand_prince MH_ON_PATH(mh_dormand_prince)
#define mh_radau MH_ON_PATH(mh_radau)
extern const mh_ode_method mh_dormand_prince, mh_radau;

static inline mh_vec mh_stepper_tolerance(const mh_stepper *s, mh_vec a, mh_vec b) {
    return mh_vec_fma(mh_vec_of(s->relative_tolerance), mh_vec_max(mh_vec_abs(a), mh_vec_abs(b)),
                      mh_vec_of(s->absolute_tolerance));
}

/* The rates of `count` blocks from `first` on, which is above 0, given f's slopes. `blocks` and
 * `rates` begin at that block. */
static inline void mh_stepper_rates(const mh_stepper *s, const mh_row *slopes, size_t first,
                                    size_t count, const mh_row *blocks, mh_row *rates) {
    const mh_jacobian *jacobian = &s->f.system->jacobian;
    size_t n = s->n, size = n * count;
    MH_EACH_VEC (v, s->width) {
        for (size_t i = 0; i < size; i++)
            AT(rates, i) = mh_vec_of(0);
        for (size_t k = 0; k < jacobian->slope_count; k++) {
            size_t i = jacobian->slopes[k].output, j = jacobian->slopes[k].input;
            mh_vec slope = AT(slopes, k);
            if (j < n)
                for (size_t at = 0; at < size; at += n)
                    AT(rates, at + i) = mh_vec_fma(slope, AT(blocks, at + j), AT(rates, at + i));
            else if (s->block_of[1 + j - n] - first < count)
                AT(rates, (s->block_of[1 + j - n] - first) * n + i) += slope;
        }
    }
}

#endif
