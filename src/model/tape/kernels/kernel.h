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

enum { MOST_VECTORS = MH_BATCH / MH_VEC_WIDTH };

/* Loops that are unrolled. The second uses the `vectors` in scope, a constant once it is inlined.
 */
#define EACH_BETWEEN(i, first, end)                                                                \
    _Pragma("GCC unroll 8") for (size_t i = first; (i) < (end); (i)++)
#define EACH(v) EACH_BETWEEN (v, 0, vectors)

/* Calls function(..., vectors) with enough for `width`. */
#define WITH_VECTORS(width, function, ...)                                                         \
    ((width) > MH_BATCH / 2 || MOST_VECTORS < 2   ? function(__VA_ARGS__, MOST_VECTORS)            \
     : (width) > MH_BATCH / 4 || MOST_VECTORS < 4 ? function(__VA_ARGS__, (MOST_VECTORS + 1) / 2)  \
                                                  : function(__VA_ARGS__, (MOST_VECTORS + 3) / 4))

#define mh_run_function MH_IN_PRECISION(mh_run_function)
#define mh_run_logs MH_IN_PRECISION(mh_run_logs)
#define mh_run_mixtures MH_IN_PRECISION(mh_run_mixtures)
#define mh_run_matrix MH_IN_PRECISION(mh_run_matrix)
#define mh_run_lanes MH_IN_PRECISION(mh_run_lanes)
#define mh_run_calls MH_ON_PATH(mh_run_calls)

/* Each is in a file of its own; mh_run_lanes, for whatever goes a lane at a time, in scalars.c. */
void mh_run_function(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_logs(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_mixtures(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_matrix(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_lanes(mh_run run, const mh_code_term *t, const mh_machine *machine);
void mh_run_calls(mh_run run, const mh_term *t, const mh_machine *machine);

#endif
