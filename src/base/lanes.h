/* Vector arithmetic for kernels. A source that includes this header itself is compiled once for
 * each code path (base/dispatch.h). A kernel loops over the vectors of a row:
 *
 *     MH_EACH_VEC (v, width)
 *         MH_VEC(*out, v) = mh_vec_exp(MH_VEC(x[0], v)) * 0.5;
 */
#ifndef MH_BASE_LANES_H
#define MH_BASE_LANES_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/dispatch.h"
#include "base/row.h"

/* MH_SLEEF(sin, u10) names SLEEF's function for this path. Its deterministic variants give a lane
 * the same bits whatever the width and whatever its neighbours hold. */
#if defined(MH_BUILD_AVX512)
#define MH_VEC_WIDTH 8
#define MH_SLEEF(name, accuracy) Sleef_finz_##name##d8_##accuracy##avx512f
#define MH_NATIVE(name) _mm512_##name
#elif defined(MH_BUILD_AVX2)
#define MH_VEC_WIDTH 4
#define MH_SLEEF(name, accuracy) Sleef_finz_##name##d4_##accuracy##avx2
#define MH_NATIVE(name) _mm256_##name
#elif defined(__x86_64__)
#define MH_VEC_WIDTH 2
#define MH_SLEEF(name, accuracy) Sleef_cinz_##name##d2_##accuracy##sse2
#else
#define MH_VEC_WIDTH 2
#define MH_SLEEF(name, accuracy) Sleef_##name##d2_##accuracy
#endif

#if defined(MH_NATIVE)
#include <immintrin.h>
#endif
#include <sleef.h>

typedef double mh_vec __attribute__((vector_size(8 * MH_VEC_WIDTH)));
typedef uint64_t mh_bits __attribute__((vector_size(8 * MH_VEC_WIDTH)));
typedef __typeof__((mh_vec){0} < (mh_vec){1}) mh_mask; /* a comparison: all ones, or zero */

#define MH_VEC(row, v) (((mh_vec *)(row).lane)[v])
#define MH_EACH_VEC(v, width) for (size_t v = 0; (v)*MH_VEC_WIDTH < (width); (v)++)

static inline mh_vec mh_vec_of(double value) {
    return value - (mh_vec){0};
}

static inline mh_vec mh_vec_select(mh_mask where, mh_vec yes, mh_vec no) {
    return (mh_vec)((where & (mh_mask)yes) | (~where & (mh_mask)no));
}

/* 1 where the mask is set, else 0. */
static inline mh_vec mh_vec_of_mask(mh_mask where) {
    return (mh_vec)(where & (mh_mask)mh_vec_of(1));
}

static inline bool mh_mask_any(mh_mask where) {
#if defined(MH_BUILD_AVX512)
    return _mm512_movepi64_mask((__m512i)where) != 0;
#elif defined(MH_BUILD_AVX2)
    return _mm256_movemask_pd((__m256d)where) != 0;
#else
    return (where[0] | where[1]) != 0;
#endif
}

/* The lanes of vector v that lie below `width`. */
static inline mh_mask mh_mask_live(size_t v, size_t width) {
    static const mh_row numbers = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};
    return MH_VEC(numbers, v) < (double)(int)width;
}

/* a * b + c, in one rounding where the path has it. */
static inline mh_vec mh_vec_fma(mh_vec a, mh_vec b, mh_vec c) {
#if defined(MH_NATIVE)
    return MH_NATIVE(fmadd_pd)(a, b, c);
#else
    return a * b + c;
#endif
}

static inline mh_vec mh_vec_sqrt(mh_vec x) {
#if defined(MH_NATIVE)
    return MH_NATIVE(sqrt_pd)(x);
#else
    return (mh_vec){sqrt(x[0]), sqrt(x[1])};
#endif
}

static inline mh_vec mh_vec_abs(mh_vec x) {
    return (mh_vec)((mh_bits)x & (UINT64_MAX >> 1));
}

/* Each gives b if either is NaN. */
static inline mh_vec mh_vec_min(mh_vec a, mh_vec b) {
#if defined(MH_NATIVE)
    return MH_NATIVE(min_pd)(a, b);
#else
    return mh_vec_select(a < b, a, b);
#endif
}

static inline mh_vec mh_vec_max(mh_vec a, mh_vec b) {
#if defined(MH_NATIVE)
    return MH_NATIVE(max_pd)(a, b);
#else
    return mh_vec_select(a > b, a, b);
#endif
}

static inline mh_mask mh_vec_is_nan(mh_vec x) {
    return ~(x <= INFINITY);
}

#include "base/lanes_math.h"

#endif
