/* Random streams, one a lane: xoshiro256++ (Blackman and Vigna 2021). The state is plain memory,
 * so it can be saved. What a lane draws never depends on the other lanes. */
#ifndef MH_BASE_STREAMS_H
#define MH_BASE_STREAMS_H

#include <stdint.h>

#include <gsl/gsl_rng.h>

#include "base/row.h"

typedef struct {
    _Alignas(64) uint64_t word[4][MH_BATCH];
} mh_streams;

/* A chain has a stream for each use, so that one use never disturbs another. */
typedef enum {
    MH_STREAM_START,
    MH_STREAM_SEARCH,
    MH_STREAM_GENERATED,        /* generated quantities and `derived` */
    MH_STREAM_TRANSFORMED_DATA, /* chain 0 alone */
    MH_STREAM_CHECK,
    MH_STREAM_JUMP /* last: rung k of a tempered chain uses MH_STREAM_JUMP + k */
} mh_stream_use;

/* Lane i becomes the stream of chain first_chain + i. */
void mh_streams_seed(mh_streams *streams, uint64_t seed, uint64_t first_chain, uint64_t use);
void mh_streams_seed_lane(mh_streams *streams, size_t lane, uint64_t seed, uint64_t chain,
                          uint64_t use);

uint64_t mh_streams_next(mh_streams *streams, size_t lane);

/* One lane as a generator for GSL's variates, off the hot path. Valid while `holder` is. */
typedef struct {
    gsl_rng generator;
    mh_streams *streams;
    size_t lane;
} mh_stream_holder;

gsl_rng *mh_streams_lend(mh_streams *streams, size_t lane, mh_stream_holder *holder);

#endif
