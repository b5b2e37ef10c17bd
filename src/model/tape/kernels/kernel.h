/* What the kernels that execute runs share. All but absorbing.c are compiled in both precisions. */
#ifndef MH_MODEL_TAPE_KERNELS_KERNEL_H
#define MH_MODEL_TAPE_KERNELS_KERNEL_H

#include "base/lanes.h"
#include "model/tape/code.h"

typedef MH_BY_PRECISION(mh_term, mh_single_term) mh_code_term;

#define MH_IN_PRECISION(name) MH_BY_PRECISION(MH_ON_PATH(name), MH_ON_PATH(name##_single))

/* These use the `slots` in scope. */
#define SLOT(term, v) (((mh_vec *)(slots + (term).id))[v])
#define WEIGHTED(term, v) ((term).weight * SLOT(term, v))
#define AFFINE(term, shift, v)                                                                     \
    mh_vec_fma(mh_vec_of((term).weight), SLOT(term, v), mh_vec_of((shift).weight))

/* Vector v of the operands of instruction t. */
#define X AFFINE(t[1], t[0], v)
#define Y WEIGHTED(t[2], v)
#define Z WEIGHTED(t[3], v)

/* Steps `t` through the instructions of a run. */
#define EACH_INSTRUCTION(t, run)                                                                   \
    for (size_t left = (run).count; left > 0; left--, (t) += (run).length)

#define mh_run_function MH_IN_PRECISION(mh_run_function)
#define mh_run_logs MH_IN_PRECISION(mh_run_logs)
#define mh_run_lanes MH_IN_PRECISION(mh_run_lanes)
#define mh_run_calls MH_ON_PATH(mh_run_calls)

/* Elementary functions; sums of logs; whatever goes a lane at a time; primitives. */
void mh_run_function(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_logs(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_lanes(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_calls(mh_run run, const mh_term *t, const mh_machine *machine);

/* The larger of a and b, and the smaller less the larger. If either is NaN, so is one of these. */
typedef struct {
    mh_vec top, gap;
} mh_ordered_pair;

static inline mh_ordered_pair mh_vec_order(mh_vec a, mh_vec b) {
    mh_vec low = mh_vec_min(a, b), high = mh_vec_max(b, a);
    return (mh_ordered_pair){high, mh_vec_select(low == high, mh_vec_of(0), low - high)};
}

#endif
