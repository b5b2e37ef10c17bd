/* The log of a scale that may be near 0 has a long tail on one side and a wall on the other. Steps
 * must be short for the wall, and paths long for the tail. A coordinate y with gradient g has
 *
 *     var(y) var(g) >= 1,
 *
 * with equality for a normal, and about the square root of that many steps cross it. Each skewed
 * coordinate gets whichever of some bends makes the product least. */
#include "adaptation/marginal_skews.h"

#include "base/lanes.h"

static const double FEWEST_DRAWS = 100;
static const double LEAST_SKEWNESS = 0.3, LEAST_ERRORS = 4; /* the second in standard errors */
static const double LEAST_GAIN = 1.15;
static const double BENDS[] = {0.25, 0.45, 0.62, 0.76, 0.86};
static const double KNOTS[] = {-0.5, 0.3, 0.9}; /* in sds from the mean, towards the wall */
static const double WIDTHS[] = {0.35, 1};       /* of the bend, in sds */

typedef struct {
    mh_fisher_sample sample; /* from the coordinate's own rows on */
    size_t n;
    double count, mean, sd, skewness;
} marginal;

static double average(const marginal *m, const mh_row *sums) {
    return mh_row_sum(sums, MH_BATCH) / m->count;
}

static void find_moments(marginal *m) {
    mh_row sums[3] = {{{0}}};
    for (size_t slot = 0; slot < m->sample.slots; slot++)
        MH_EACH_VEC (v, MH_BATCH)
            MH_VEC(sums[0], v) +=
                MH_VEC(m->sample.weights[slot], v) * MH_VEC(m->sample.draws[slot * m->n], v);
    m->mean = average(m, &sums[0]);
    for (size_t slot = 0; slot < m->sample.slots; slot++)
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec x = MH_VEC(m->sample.weights[slot], v) *
                       (MH_VEC(m->sample.draws[slot * m->n], v) - m->mean);
            MH_VEC(sums[1], v) += x * x;
            MH_VEC(sums[2], v) += x * x * x;
        }
    m->sd = sqrt(average(m, &sums[1]));
    m->skewness = average(m, &sums[2]) / (m->sd * m->sd * m->sd);
}

static double find_product(const marginal *m, mh_skew skew) {
    enum { Y, Y_Y, G, G_G, SUMS };
    mh_row sums[SUMS] = {{{0}}}, unused;
    for (size_t slot = 0; slot < m->sample.slots; slot++) {
        mh_row y = m->sample.draws[slot * m->n], g = m->sample.gradients[slot * m->n];
        mh_skew_unbend(&skew, 1, &y, MH_BATCH, &unused);
        mh_skew_pull_back(&skew, 1, &y, MH_BATCH, &g);
        MH_EACH_VEC (v, MH_BATCH) {
            mh_vec weight = MH_VEC(m->sample.weights[slot], v), own = weight * MH_VEC(g, v);
            mh_vec offset = weight * (MH_VEC(y, v) - (skew.a == 0 ? m->mean : 0));
            MH_VEC(sums[Y], v) += offset;
            MH_VEC(sums[Y_Y], v) += offset * offset;
            MH_VEC(sums[G], v) += own;
            MH_VEC(sums[G_G], v) += own * own;
        }
    }
    double y = average(m, &sums[Y]), g = average(m, &sums[G]);
    return (average(m, &sums[Y_Y]) - y * y) * (average(m, &sums[G_G]) - g * g);
}

static mh_skew fit_skew(const marginal *m) {
    mh_skew best = {0};
    double least = find_product(m, best) / LEAST_GAIN, side = m->skewness > 0 ? 1 : -1;
    for (size_t k = 0; k < MH_COUNT(KNOTS) * MH_COUNT(WIDTHS); k++) {
        double scale = m->sd * WIDTHS[k % MH_COUNT(WIDTHS)], last = INFINITY;
        double knot = m->mean - side * m->sd * KNOTS[k / MH_COUNT(WIDTHS)];
        for (size_t j = 0; j < MH_COUNT(BENDS); j++) {
            mh_skew skew = {side * BENDS[j], knot - side * BENDS[j] * scale, scale};
            double product = find_product(m, skew);
            if (!(product < last))
                break;
            last = product;
            if (product < least) {
                least = product;
                best = skew;
            }
        }
    }
    return best;
}

size_t mh_marginal_skews_estimate(mh_fisher_sample sample, size_t n, mh_skew *skews) {
    marginal m = {.sample = sample, .n = n};
    for (size_t slot = 0; slot < sample.slots; slot++)
        m.count += mh_row_sum(&sample.weights[slot], MH_BATCH);
    double least = fmax(LEAST_SKEWNESS, LEAST_ERRORS * sqrt(6 / m.count));
    size_t skewed = 0;
    for (size_t i = 0; i < n; i++, m.sample.draws++, m.sample.gradients++) {
        find_moments(&m);
        skews[i] =
            m.count >= FEWEST_DRAWS && fabs(m.skewness) > least ? fit_skew(&m) : (mh_skew){0};
        skewed += skews[i].a != 0;
    }
    return skewed;
}
