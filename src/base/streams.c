#include "base/streams.h"

#include <assert.h>

/* The bijective mixer of SplitMix64. */
static uint64_t mix(uint64_t z) {
    z += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

/* Each round can be undone, so no two keys share a state. */
void mh_streams_seed_lane(mh_streams *streams, size_t lane, uint64_t seed, uint64_t chain,
                          uint64_t use) {
    uint64_t word[4] = {seed, chain, use, 0};
    for (size_t round = 0; round < 12; round++)
        word[(round + 1) % 4] ^= mix(word[round % 4] + round);
    for (size_t i = 0; i < 4; i++)
        streams->word[i][lane] = word[i];
}

void mh_streams_seed(mh_streams *streams, uint64_t seed, uint64_t first_chain, uint64_t use) {
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        mh_streams_seed_lane(streams, lane, seed, first_chain + lane, use);
}

static uint64_t rotate(uint64_t x, int by) {
    return x << by | x >> (64 - by);
}

uint64_t mh_streams_next(mh_streams *streams, size_t lane) {
    uint64_t a = streams->word[0][lane], b = streams->word[1][lane];
    uint64_t c = streams->word[2][lane] ^ a, d = streams->word[3][lane];
    streams->word[0][lane] = a ^ d ^ b;
    streams->word[1][lane] = b ^ c;
    streams->word[2][lane] = c ^ b << 17;
    streams->word[3][lane] = rotate(d ^ b, 45);
    return rotate(a + d, 23) + a;
}

static unsigned long lent_integer(void *state) {
    mh_stream_holder *holder = state;
    return (unsigned long)(mh_streams_next(holder->streams, holder->lane) >> 32);
}

static double lent_uniform(void *state) {
    mh_stream_holder *holder = state;
    return (double)(mh_streams_next(holder->streams, holder->lane) >> 11) * 0x1p-53;
}

gsl_rng *mh_streams_lend(mh_streams *streams, size_t lane, mh_stream_holder *holder) {
    static const gsl_rng_type type = {.name = "xoshiro256++",
                                      .max = UINT32_MAX,
                                      .size = sizeof(mh_stream_holder),
                                      .get = lent_integer,
                                      .get_double = lent_uniform};
    assert(lane < MH_BATCH);
    *holder = (mh_stream_holder){{&type, holder}, streams, lane};
    return &holder->generator;
}
