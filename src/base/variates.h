/* Random variates for whole rows; for kernels. Each lane draws from its own stream. */
#ifndef MH_BASE_VARIATES_H
#define MH_BASE_VARIATES_H

#include "base/dispatch.h"
#include "base/streams.h"

#define mh_variates_uniform MH_ON_PATH(mh_variates_uniform)
#define mh_variates_exponential MH_ON_PATH(mh_variates_exponential)
#define mh_variates_normal MH_ON_PATH(mh_variates_normal)
#define mh_variates_gamma MH_ON_PATH(mh_variates_gamma)
#define mh_variates_erlang MH_ON_PATH(mh_variates_erlang)

/* Each fills `count` rows. A uniform lies strictly between 0 and 1. */
void mh_variates_uniform(mh_streams *streams, size_t width, mh_row *out, size_t count);
void mh_variates_exponential(mh_streams *streams, size_t width, mh_row *out, size_t count);
void mh_variates_normal(mh_streams *streams, size_t width, mh_row *out, size_t count);

/* Rate 1. NaN where the shape is not positive and finite. `out` may be `shape`. */
void mh_variates_gamma(mh_streams *streams, size_t width, const mh_row *shape, mh_row *out);

/* The same, and faster, for a whole shape from 1 to MH_LARGEST_ERLANG. */
enum { MH_LARGEST_ERLANG = 16 };
void mh_variates_erlang(mh_streams *streams, size_t width, size_t shape, mh_row *out);

#endif
