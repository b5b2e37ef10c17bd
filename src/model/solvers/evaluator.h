/* What the solvers' kernels share: masks over a batch, and a thread's means to run a system. */
#ifndef MH_MODEL_SOLVERS_EVALUATOR_H
#define MH_MODEL_SOLVERS_EVALUATOR_H

#include "base/lanes.h"
#include "model/solvers/solver.h"

/* Row i, of the vector `v` in scope. */
#define AT(rows, i) MH_VEC((rows)[i], v)

typedef struct {
    mh_mask part[MH_BATCH / MH_VEC_WIDTH];
} mh_lanes;

static inline bool mh_lanes_any(const mh_lanes *lanes, size_t width) {
    mh_mask any = mh_vec_of(0) != 0;
    MH_EACH_VEC (v, width)
        any |= lanes->part[v];
    return mh_mask_any(any);
}

static inline void mh_vec_update(mh_vec *vector, mh_mask where, mh_vec value) {
    *vector = mh_vec_select(where, value, *vector);
}

static inline mh_mask mh_vec_is_finite(mh_vec x) {
    return mh_vec_abs(x) < INFINITY;
}

/* The larger of `most` and |x|, where a NaN counts as infinite. */
static inline mh_vec mh_vec_widen(mh_vec most, mh_vec x) {
    return mh_vec_max(most, mh_vec_min(mh_vec_abs(x), mh_vec_of(INFINITY)));
}

static inline void mh_rows_copy(mh_row *to, const mh_row *from, size_t count, size_t width) {
    MH_EACH_VEC (v, width)
        for (size_t i = 0; i < count; i++)
            AT(to, i) = AT(from, i);
}

static inline void mh_rows_clear(mh_row *rows, size_t count, size_t width) {
    MH_EACH_VEC (v, width)
        for (size_t i = 0; i < count; i++)
            AT(rows, i) = mh_vec_of(0);
}

/* `slopes` follows `values`, and is in the order of the system's Jacobian. */
typedef struct {
    const mh_system *system;
    void *values_scratch, *slopes_scratch;
    mh_row *unknowns, *others, *values, *slopes;
    size_t width;
} mh_evaluator;

#define mh_evaluator_new MH_ON_PATH(mh_evaluator_new)
#define mh_evaluator_begin MH_ON_PATH(mh_evaluator_begin)
#define mh_solver_report MH_ON_PATH(mh_solver_report)

mh_evaluator mh_evaluator_new(mh_arena *arena, const mh_system *system);

/* Takes the call's parameters and clears its report. Gives the lanes that are to be solved. */
mh_lanes mh_evaluator_begin(mh_evaluator *f, const mh_primitive_call *call, mh_row *report);

static inline void mh_evaluator_run(const mh_evaluator *f, bool with_slopes) {
    const mh_jacobian *jacobian = &f->system->jacobian;
    mh_program_run(with_slopes ? jacobian->with_slopes : jacobian->values,
                   with_slopes ? f->slopes_scratch : f->values_scratch, f->unknowns, f->width, NULL,
                   f->values);
}

/* Where a solver's own inputs begin. */
static inline size_t mh_system_own_inputs(const mh_system *system) {
    return 1 + system->parameters;
}

static inline void mh_solver_fail(mh_row *report, size_t v, mh_mask where, mh_solver_status status,
                                  mh_vec detail) {
    mh_vec_update(&AT(report, 0), where, mh_vec_of(status));
    mh_vec_update(&AT(report, 1), where, detail);
}

/* Makes the `count` results NaN in the lanes that have none. The report follows them. */
void mh_solver_report(const mh_primitive_call *call, size_t count);

#endif
