/* A patch's value and slopes at a batch of points, in all the lanes; for kernels. The letters are
 * those of patch.h. */
#ifndef MH_MODES_SURROGATE_SURFACE_H
#define MH_MODES_SURROGATE_SURFACE_H

#include "base/dispatch.h"
#include "modes/surrogate/patch.h"

#define mh_surface_new MH_ON_PATH(mh_surface_new)
#define mh_surface_place MH_ON_PATH(mh_surface_place)
#define mh_surface_evaluate MH_ON_PATH(mh_surface_evaluate)
#define mh_surface_differentiate MH_ON_PATH(mh_surface_differentiate)
#define mh_surface_pull_back MH_ON_PATH(mh_surface_pull_back)
#define mh_surface_log_density MH_ON_PATH(mh_surface_log_density)

/* What the weights do not change: n rows each of o, d - o, log(dd / do), dd / do, and the
 * derivative of that log. */
enum { MH_OFFSETS, MH_EXCESSES, MH_LOG_SLOPES, MH_SLOPES, MH_SLOPE_RATES, MH_PLACE_PARTS };

/* Scratch, for any patch of one size. A name with `by` holds the derivatives of s. */
typedef struct {
    mh_row *place, *y, *z;
    mh_row *inner, *by_inner; /* r, g and t */
    mh_row *bent, *roots, *by_bent;
    mh_row *by_z, *by_y, *by_skews, *by_tails, *by_sharpnesses;
    mh_row by_joint_tail, by_sum;
} mh_surface;

mh_surface *mh_surface_new(mh_arena *arena, const mh_patch *like);

/* Fills the rest of a place from its offsets. */
void mh_surface_place(const mh_patch *patch, mh_row *place);

/* s alone, with those weights. The next two follow in turn: the first gives every derivative but
 * `by_y`, and the second makes that of `by_z`. */
void mh_surface_evaluate(mh_surface *surface, const mh_patch *patch,
                         const mh_patch_weights *weights, const mh_row *place, mh_row *value);
void mh_surface_differentiate(mh_surface *surface, const mh_patch *patch,
                              const mh_patch_weights *weights);
void mh_surface_pull_back(mh_surface *surface, const mh_patch *patch);

/* The patch within its fence and its reach, at points x = L^-1 o; never NaN or +infinity.
 * `gradient` may be NULL. */
void mh_surface_log_density(mh_surface *surface, const mh_patch *patch, const mh_row *x,
                            mh_row *log_density, mh_row *gradient);

#endif
