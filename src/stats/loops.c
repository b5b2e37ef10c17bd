#include "stats/loops.h"

#include <string.h>

#include "base/lanes.h"

/* The rows of a tile whose running sums fit in the registers. */
enum { PARTS = MH_LOOP_LANES / MH_VEC_WIDTH, ROWS_AT_ONCE = PARTS == 1 ? MH_LOOP_TILE : 2 };

#define UNROLLED _Pragma("GCC unroll 32")

static inline mh_vec load(const double *from) {
    mh_vec value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void store(double *to, mh_vec value) {
    memcpy(to, &value, sizeof value);
}

static inline double total(const mh_vec parts[PARTS]) {
    double lane[MH_LOOP_LANES];
    memcpy(lane, parts, sizeof lane);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7]));
}

static mh_extent extent(const double *x, size_t count) {
    mh_vec low = mh_vec_of(INFINITY), high = -low;
    mh_mask missing = mh_vec_is_nan(low);
    size_t i = 0;
    for (; i + MH_VEC_WIDTH <= count; i += MH_VEC_WIDTH) {
        mh_vec value = load(x + i);
        low = mh_vec_min(value, low);
        high = mh_vec_max(value, high);
        missing |= mh_vec_is_nan(value);
    }
    mh_extent found = {INFINITY, -INFINITY, !mh_mask_any(missing)};
    for (size_t lane = 0; lane < MH_VEC_WIDTH; lane++) {
        found.low = low[lane] < found.low ? low[lane] : found.low;
        found.high = high[lane] > found.high ? high[lane] : found.high;
    }
    for (; i < count; i++) {
        found.low = x[i] < found.low ? x[i] : found.low;
        found.high = x[i] > found.high ? x[i] : found.high;
        found.finite &= !isnan(x[i]);
    }
    found.finite &= isfinite(found.low) && isfinite(found.high);
    return found;
}

/* The lanes of one part, among the last MH_LOOP_LANES of `count` values, that whole turns miss. */
static inline mh_mask leftover(size_t part, size_t count) {
    return ~mh_mask_live(part, MH_LOOP_LANES - count % MH_LOOP_LANES);
}

/* Of x * scale - first - mean, or of its square. Unless it is NULL, `out` gets those. */
MH_INLINE double sum_deviations(const double *x, size_t count, double scale, double first,
                                double mean, bool squared, double *out) {
    if (count < MH_LOOP_LANES) {
        double sum = 0;
        for (size_t i = 0; i < count; i++) {
            double deviation = x[i] * scale - first - mean;
            sum += squared ? deviation * deviation : deviation;
            if (out)
                out[i] = deviation;
        }
        return sum;
    }
    mh_vec sums[PARTS] = {0};
    for (size_t i = 0; i < count; i += MH_LOOP_LANES) {
        bool is_whole = i + MH_LOOP_LANES <= count;
        UNROLLED
        for (size_t part = 0; part < PARTS; part++) {
            size_t at = (is_whole ? i : count - MH_LOOP_LANES) + part * MH_VEC_WIDTH;
            mh_vec deviation = load(x + at) * scale - first - mean;
            if (out)
                store(out + at, deviation);
            if (!is_whole)
                deviation = mh_vec_select(leftover(part, count), deviation, mh_vec_of(0));
            sums[part] += squared ? deviation * deviation : deviation;
        }
    }
    return total(sums);
}

/* Measuring from the first value keeps the digits of a narrow series far from zero, and gives a
 * constant one a variance of exactly zero. */
static mh_moments moments(const double *x, size_t count, double scale, double origin,
                          double *centred) {
    double first = x[0] * scale;
    double mean = sum_deviations(x, count, scale, first, 0, false, NULL) / (double)count;
    double squares = centred ? sum_deviations(x, count, scale, first, mean, true, centred)
                             : sum_deviations(x, count, scale, first, mean, true, NULL);
    return (mh_moments){first - origin + mean, squares / (double)(count - 1)};
}

static double dot(const double *a, const double *b, size_t count) {
    enum { SUMS = 2 * PARTS, TURN = 2 * MH_LOOP_LANES };
    mh_vec sums[SUMS] = {0};
    size_t i = 0;
    for (; i + TURN <= count; i += TURN) {
        UNROLLED
        for (size_t k = 0; k < SUMS; k++)
            sums[k] += load(a + i + k * MH_VEC_WIDTH) * load(b + i + k * MH_VEC_WIDTH);
    }
    double sum = total(sums) + total(sums + PARTS);
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* One part of the lanes, for ROWS_AT_ONCE rows of the tile. */
static inline void multiply_part(const double *x, ptrdiff_t x_step, const double *y,
                                 ptrdiff_t y_step, size_t count, size_t part,
                                 mh_vec parts[][MH_LOOP_TILE][PARTS]) {
    mh_vec running[ROWS_AT_ONCE][MH_LOOP_TILE] = {0};
    for (size_t i = 0; i < count; i += MH_LOOP_LANES) {
        size_t at = i + part * MH_VEC_WIDTH;
        UNROLLED
        for (ptrdiff_t b = 0; b < MH_LOOP_TILE; b++) {
            mh_vec right = load(y + b * y_step + at);
            UNROLLED
            for (ptrdiff_t a = 0; a < ROWS_AT_ONCE; a++)
                running[a][b] = mh_vec_fma(load(x + a * x_step + at), right, running[a][b]);
        }
    }
    UNROLLED
    for (size_t k = 0; k < (size_t)ROWS_AT_ONCE * MH_LOOP_TILE; k++)
        parts[k / MH_LOOP_TILE][k % MH_LOOP_TILE][part] =
            running[k / MH_LOOP_TILE][k % MH_LOOP_TILE];
}

static void add_products(const double *x, ptrdiff_t x_step, const double *y, ptrdiff_t y_step,
                         size_t count, double *sums, size_t sums_step) {
    mh_vec parts[MH_LOOP_TILE][MH_LOOP_TILE][PARTS];
    for (ptrdiff_t a = 0; a < MH_LOOP_TILE; a += ROWS_AT_ONCE)
        for (size_t part = 0; part < PARTS; part++)
            multiply_part(x + a * x_step, x_step, y, y_step, count, part, parts + a);
    for (size_t a = 0; a < MH_LOOP_TILE; a++)
        for (size_t b = 0; b < MH_LOOP_TILE; b++)
            sums[a * sums_step + b] += total(parts[a][b]);
}

/* Wichura (1988), algorithm AS 241: numerator and denominator, highest power first. The tail's
 * holds to full precision down to p = 1e-11, far below the least that a rank gives. */
enum { TERMS = 8 };
static const double CENTRE[2][TERMS] = {
    {2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
     13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608},
    {5226.495278852545925, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
     5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1}};
static const double TAIL[2][TERMS] = {
    {7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177,
     1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959,
     1.42343711074968357734},
    {1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966,
     0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494, 2.05319162663775882187,
     1}};

static inline mh_vec rational(const double terms[2][TERMS], mh_vec x) {
    mh_vec above = mh_vec_of(terms[0][0]), below = mh_vec_of(terms[1][0]);
    UNROLLED
    for (size_t i = 1; i < TERMS; i++) {
        above = mh_vec_fma(above, x, mh_vec_of(terms[0][i]));
        below = mh_vec_fma(below, x, mh_vec_of(terms[1][i]));
    }
    return above / below;
}

static inline mh_vec normal_quantile(mh_vec p) {
    mh_vec q = p - 0.5, z = q * rational(CENTRE, 0.180625 - q * q);
    mh_mask outer = mh_vec_abs(q) > 0.425;
    if (!mh_mask_any(outer))
        return z;
    mh_vec size = rational(TAIL, mh_vec_sqrt(-mh_vec_log(mh_vec_min(p, 1 - p))) - 1.6);
    return mh_vec_select(outer, mh_vec_select(q < 0, -size, size), z);
}

static void normal_quantiles(double *p, size_t count) {
    size_t i = 0;
    for (; i + MH_VEC_WIDTH <= count; i += MH_VEC_WIDTH)
        store(p + i, normal_quantile(load(p + i)));
    for (; i < count; i++)
        p[i] = normal_quantile(mh_vec_of(p[i]))[0];
}

static const uint64_t POWERS[MH_LOOP_LANES] = {1, 2, 4, 8, 16, 32, 64, 128};

/* Of 64 values at most. The last vector may overlap the one before. */
MH_INLINE uint64_t mark_word(const double *x, size_t count, double limit) {
    uint64_t word = 0;
    if (count < MH_VEC_WIDTH) {
        for (size_t i = 0; i < count; i++)
            word |= (uint64_t)(x[i] <= limit) << i;
        return word;
    }
    mh_bits powers;
    memcpy(&powers, POWERS, sizeof powers);
    size_t last = count - MH_VEC_WIDTH;
    mh_bits marks = (mh_bits)(load(x + last) <= limit) & (powers << last);
    for (size_t i = 0; i < last; i += MH_VEC_WIDTH, powers <<= MH_VEC_WIDTH)
        marks |= (mh_bits)(load(x + i) <= limit) & powers;
    UNROLLED
    for (size_t lane = 0; lane < MH_VEC_WIDTH; lane++)
        word |= marks[lane];
    return word;
}

static size_t mark(const double *x, size_t count, double limit, uint64_t *bits) {
    size_t whole = count / 64, set = 0;
    for (size_t i = 0; i < whole; i++)
        bits[i] = mark_word(x + 64 * i, 64, limit);
    bits[whole] = mark_word(x + 64 * whole, count % 64, limit);
    bits[whole + 1] = bits[whole + 2] = 0;
    for (size_t i = 0; i <= whole; i++)
        set += (size_t)__builtin_popcountll(bits[i]);
    return set;
}

static inline uint64_t shifted(uint64_t low, uint64_t high, size_t shift) {
    return low >> shift | high << 1 << (63 - shift);
}

static void count_pairs(const uint64_t *bits, size_t count, size_t lag, size_t *pairs) {
    const uint64_t *later = bits + lag / 64;
    size_t found[MH_LOOP_PAIRS] = {0};
    uint64_t low = shifted(later[0], later[1], lag % 64);
    for (size_t i = 0; i * 64 + lag < count; i++) {
        uint64_t high = shifted(later[i + 1], later[i + 2], lag % 64);
        UNROLLED
        for (size_t k = 0; k < MH_LOOP_PAIRS; k++)
            found[k] += (size_t)__builtin_popcountll(bits[i] & shifted(low, high, k));
        low = high;
    }
    UNROLLED
    for (size_t k = 0; k < MH_LOOP_PAIRS; k++)
        pairs[k] += found[k];
}

static inline uint64_t bits_from(const uint64_t *bits, size_t first) {
    return shifted(bits[first / 64], bits[first / 64 + 1], first % 64);
}

static void weigh_ends(const uint64_t *bits, size_t count, size_t lag, double weight,
                       double *ends) {
    size_t left = count - lag;
    uint64_t early = bits_from(bits, lag);
    uint64_t late = left >= MH_LOOP_PAIRS ? bits_from(bits, left - MH_LOOP_PAIRS)
                                          : bits[0] << (MH_LOOP_PAIRS - left);
    static const uint64_t FALLING[MH_LOOP_PAIRS] = {128, 64, 32, 16, 8, 4, 2, 1};
    UNROLLED
    for (size_t k = 0; k < MH_LOOP_PAIRS; k += MH_VEC_WIDTH) {
        mh_bits rising, falling;
        memcpy(&rising, POWERS + k, sizeof rising);
        memcpy(&falling, FALLING + k, sizeof falling);
        mh_vec set = mh_vec_of_mask((mh_mask)((rising & early) != 0)) +
                     mh_vec_of_mask((mh_mask)((falling & late) != 0));
        store(ends + k, load(ends + k) + weight * set);
    }
}

/* Schur's recursion gives the partial autocorrelations k without the coefficients. An order
 * multiplies the innovation variance by 1 - k^2, and 1 - (sum of coefficients) by 1 - k. The least
 * AIC is the least variance * exp(2 order / n). */
static void spectra_at_zero(const double *lags, size_t most_order, double n, double *spectra) {
    mh_vec forward[MH_LOOP_MOST_ORDER + 1], backward[MH_LOOP_MOST_ORDER + 1];
    double step = exp(2 / n);
    for (size_t lane = 0; lane < MH_LOOP_LANES; lane += MH_VEC_WIDTH) {
        for (size_t i = 0; i <= most_order; i++)
            forward[i] = backward[i] = load(lags + i * MH_LOOP_LANES + lane);
        mh_vec gain = mh_vec_of(1), least = backward[0], spectrum = least * n / (n - 1);
        double penalty = 1;
        for (size_t order = 1; order <= most_order; order++) {
            mh_vec k = forward[order] / backward[0];
            for (size_t i = 0; i + order <= most_order; i++) {
                mh_vec ahead = forward[order + i], behind = backward[i];
                forward[order + i] = ahead - k * behind;
                backward[i] = behind - k * ahead;
            }
            mh_vec variance = backward[0];
            gain *= 1 - k;
            penalty *= step;
            mh_mask is_best = variance * penalty < least;
            least = mh_vec_select(is_best, variance * penalty, least);
            if (mh_mask_any(is_best))
                spectrum = mh_vec_select(
                    is_best, variance * n / (n - (double)order - 1) / (gain * gain), spectrum);
        }
        store(spectra + lane, spectrum);
    }
}

const mh_loops MH_ON_PATH(mh_loops) = {extent,       moments,          dot,
                                       add_products, normal_quantiles, mark,
                                       count_pairs,  weigh_ends,       spectra_at_zero};
