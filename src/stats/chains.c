#include "stats/chains.h"

#include <math.h>

#include "stats/loops.h"
#include "stats/weighted.h"

mh_chains mh_chains_of(const double *values, size_t count, size_t length) {
    return (mh_chains){
        .values = values, .count = count, .length = length, .step = length, .scale = 1};
}

mh_chains mh_chains_rescaled(mh_chains chains, mh_extent extent, double centre) {
    enum { LARGEST_EXPONENT = 1000 }; /* the unit and its inverse are both normal numbers */
    int exponent;
    frexp(fmax(-extent.low, extent.high), &exponent);
    chains.scale = exp2(fmin(fmax(-exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT));
    chains.origin = centre * chains.scale;
    return chains;
}

mh_chains mh_chains_split(mh_chains chains) {
    chains.count *= 2;
    chains.length /= 2;
    chains.split = true;
    return chains;
}

mh_chains mh_chains_window(mh_chains chains, size_t first_row, size_t length) {
    chains.values += first_row;
    chains.weights = chains.weights ? chains.weights + first_row : NULL;
    chains.length = length;
    return chains;
}

const double *mh_chains_weights(mh_chains chains, size_t chain) {
    chains.values = chains.weights;
    return chains.weights ? mh_chains_start(chains, chain) : NULL;
}

void mh_chains_moments(mh_chains chains, mh_moments *moments) {
    const mh_loops *loops = MH_PICK(mh_loops);
    for (size_t chain = 0; chain < chains.count; chain++) {
        const double *x = mh_chains_start(chains, chain), *w = mh_chains_weights(chains, chain);
        moments[chain] = w ? mh_weighted_moments(mh_weighted_sums_of(x, w, chains.length,
                                                                     chains.scale, chains.origin))
                           : loops->moments(x, chains.length, chains.scale, chains.origin, NULL);
    }
}

static double squares_of(mh_moments moments, size_t count) {
    return count > 1 ? moments.variance * (double)(count - 1) : 0;
}

mh_moments mh_moments_join(mh_moments a, size_t a_count, mh_moments b, size_t b_count) {
    if (a_count == 0)
        return b;
    double count = (double)(a_count + b_count), share = (double)b_count / count;
    double gap = b.mean - a.mean;
    double squares =
        squares_of(a, a_count) + squares_of(b, b_count) + gap * gap * (double)a_count * share;
    return (mh_moments){a.mean + gap * share, squares / (count - 1)};
}

mh_extent mh_extent_of(const double *values, size_t count) {
    return MH_PICK(mh_loops)->extent(values, count);
}
