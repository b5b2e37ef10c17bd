/* Shapes applied to batches of points; for kernels. Every array has shape->n rows. */
#ifndef MH_TARGETS_MODE_SPREAD_H
#define MH_TARGETS_MODE_SPREAD_H

#include "base/dispatch.h"
#include "base/row.h"
#include "targets/mode/shape.h"

#define mh_spread_push MH_ON_PATH(mh_spread_push)
#define mh_spread_pull MH_ON_PATH(mh_spread_pull)
#define mh_spread_place MH_ON_PATH(mh_spread_place)
#define mh_spread_whiten MH_ON_PATH(mh_spread_whiten)
#define mh_spread_length MH_ON_PATH(mh_spread_length)

/* out = from + by * factor z, and out = from + by * factor^T z. `from` may be `out`; `z` may not.
 */
void mh_spread_push(const mh_shape *shape, const mh_row *from, const mh_row *by, const mh_row *z,
                    size_t width, mh_row *out);
void mh_spread_pull(const mh_shape *shape, const mh_row *from, const mh_row *by, const mh_row *z,
                    size_t width, mh_row *out);

/* x = centre + factor z, and back. The two arrays may not be the same. */
void mh_spread_place(const mh_shape *shape, const mh_row *z, size_t width, mh_row *x);
void mh_spread_whiten(const mh_shape *shape, const mh_row *x, size_t width, mh_row *z);

/* The squared length. */
void mh_spread_length(const mh_row *z, size_t n, size_t width, mh_row *length);

#endif
