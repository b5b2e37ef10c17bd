/* Vector arithmetic for kernels. A source that includes this header itself is compiled once for
 * each code path (base/dispatch.h). A kernel loops over the vectors of a row:
 *
 *     MH_EACH_VEC (v, width)
 *         MH_VEC(*out, v) = mh_vec_exp(MH_VEC(x[0], v)) * 0.5;
 *
 * The tape's kernels are compiled once more with MH_BUILD_SINGLE, which makes mh_real a float and
 * doubles the lanes of a vector. They reach rows through mh_vec_load and mh_vec_store. */
#ifndef MH_BASE_LANES_H
#define MH_BASE_LANES_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/dispatch.h"
#include "base/row.h"

#if defined(MH_BUILD_SINGLE)
#define MH_BY_PRECISION(in_double, in_single) in_single
#else
#define MH_BY_PRECISION(in_double, in_single) in_double
#endif

/* MH_SLEEF(sin, u10) names SLEEF's function for this path. Its deterministic variants give a lane
 * the same bits whatever the width and whatever its neighbours hold. */
#if defined(MH_BUILD_AVX512)
#define MH_VEC_WIDTH MH_BY_PRECISION(8, 16)
#define MH_SLEEF(name, accuracy)                                                                   \
    MH_BY_PRECISION(Sleef_finz_##name##d8_##accuracy##avx512f,                                     \
                    Sleef_finz_##name##f16_##accuracy##avx512f)
#define MH_NATIVE(name) MH_BY_PRECISION(_mm512_##name##_pd, _mm512_##name##_ps)
#elif defined(MH_BUILD_AVX2)
#define MH_VEC_WIDTH MH_BY_PRECISION(4, 8)
#define MH_SLEEF(name, accuracy)                                                                   \
    MH_BY_PRECISION(Sleef_finz_##name##d4_##accuracy##avx2, Sleef_finz_##name##f8_##accuracy##avx2)
#define MH_NATIVE(name) MH_BY_PRECISION(_mm256_##name##_pd, _mm256_##name##_ps)
#elif defined(__x86_64__)
#define MH_VEC_WIDTH MH_BY_PRECISION(2, 4)
#define MH_SLEEF(name, accuracy)                                                                   \
    MH_BY_PRECISION(Sleef_cinz_##name##d2_##accuracy##sse2, Sleef_cinz_##name##f4_##accuracy##sse2)
#elif defined(__aarch64__)
#define MH_VEC_WIDTH MH_BY_PRECISION(2, 4)
#define MH_SLEEF(name, accuracy)                                                                   \
    MH_BY_PRECISION(Sleef_finz_##name##d2_##accuracy##advsimd,                                     \
                    Sleef_finz_##name##f4_##accuracy##advsimd)
#define MH_NEON(name) MH_BY_PRECISION(v##name##q_f64, v##name##q_f32)
#else
#define MH_VEC_WIDTH MH_BY_PRECISION(2, 4)
#define MH_SLEEF(name, accuracy)                                                                   \
    MH_BY_PRECISION(Sleef_##name##d2_##accuracy, Sleef_##name##f4_##accuracy)
#endif

#if defined(MH_NATIVE)
#include <immintrin.h>
#elif defined(MH_NEON)
#include <arm_neon.h>
#endif
#include <sleef.h>

#define MH_INLINE static inline __attribute__((always_inline))

typedef MH_BY_PRECISION(double, float) mh_real;
typedef MH_BY_PRECISION(uint64_t, uint32_t) mh_real_bits;
#define MH_REAL_MIN MH_BY_PRECISION(DBL_MIN, FLT_MIN)
#define MH_REAL_MAX MH_BY_PRECISION(DBL_MAX, FLT_MAX)
#define MH_MANTISSA_BITS MH_BY_PRECISION(52, 23)
#define MH_EXPONENT_BIAS MH_BY_PRECISION(1023, 127)

typedef mh_real mh_vec __attribute__((vector_size(sizeof(mh_real) * MH_VEC_WIDTH)));
typedef mh_real_bits mh_bits __attribute__((vector_size(sizeof(mh_vec))));
typedef __typeof__((mh_vec){0} < (mh_vec){1}) mh_mask; /* a comparison: all ones, or zero */

#define MH_EACH_VEC(v, width) for (size_t v = 0; (v)*MH_VEC_WIDTH < (width); (v)++)

#if defined(MH_BUILD_SINGLE)
#include "base/lanes_single.h"
#else
#define MH_VEC(row, v) (((mh_vec *)(row).lane)[v])

static inline mh_vec mh_vec_load(const mh_row *row, size_t v) {
    return MH_VEC(*row, v);
}

static inline void mh_vec_store(mh_row *row, size_t v, mh_vec x) {
    MH_VEC(*row, v) = x;
}
#endif

static inline mh_vec mh_vec_of(double value) {
    return (mh_real)value - (mh_vec){0};
}

static inline mh_vec mh_vec_select(mh_mask where, mh_vec yes, mh_vec no) {
    return (mh_vec)((where & (mh_mask)yes) | (~where & (mh_mask)no));
}

/* 1 where the mask is set, else 0. */
static inline mh_vec mh_vec_of_mask(mh_mask where) {
    return (mh_vec)(where & (mh_mask)mh_vec_of(1));
}

/* A bit for each lane of the vector, from the lowest. */
static inline unsigned mh_mask_bits(mh_mask where) {
#if defined(MH_BUILD_AVX512)
    return MH_BY_PRECISION(_mm512_movepi64_mask, _mm512_movepi32_mask)((__m512i)where);
#elif defined(MH_BUILD_AVX2)
    return (unsigned)MH_NATIVE(movemask)((mh_vec)where);
#else
    unsigned bits = 0;
    for (int lane = 0; lane < MH_VEC_WIDTH; lane++)
        bits |= (unsigned)where[lane] & 1u << lane;
    return bits;
#endif
}

static inline bool mh_mask_any(mh_mask where) {
    return mh_mask_bits(where) != 0;
}

/* The lanes of vector v that lie below `width`. */
static inline mh_mask mh_mask_live(size_t v, size_t width) {
    static const mh_row numbers = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};
    return mh_vec_load(&numbers, v) < (mh_real)(int)width;
}

/* a * b + c, in one rounding where the path has it. */
static inline mh_vec mh_vec_fma(mh_vec a, mh_vec b, mh_vec c) {
#if defined(MH_NATIVE)
    return MH_NATIVE(fmadd)(a, b, c);
#elif defined(MH_NEON)
    return MH_NEON(fma)(c, a, b);
#else
    return a * b + c;
#endif
}

static inline mh_vec mh_vec_sqrt(mh_vec x) {
#if defined(MH_NATIVE)
    return MH_NATIVE(sqrt)(x);
#elif defined(MH_NEON)
    return MH_NEON(sqrt)(x);
#else
    for (int lane = 0; lane < MH_VEC_WIDTH; lane++)
        x[lane] = MH_BY_PRECISION(sqrt, sqrtf)(x[lane]);
    return x;
#endif
}

static inline mh_vec mh_vec_abs(mh_vec x) {
    return (mh_vec)((mh_bits)x & ((mh_real_bits)-1 >> 1));
}

/* Each gives b if either is NaN. */
static inline mh_vec mh_vec_min(mh_vec a, mh_vec b) {
#if defined(MH_NATIVE)
    return MH_NATIVE(min)(a, b);
#else
    return mh_vec_select(a < b, a, b);
#endif
}

static inline mh_vec mh_vec_max(mh_vec a, mh_vec b) {
#if defined(MH_NATIVE)
    return MH_NATIVE(max)(a, b);
#else
    return mh_vec_select(a > b, a, b);
#endif
}

static inline mh_mask mh_vec_is_nan(mh_vec x) {
    return ~(x <= INFINITY);
}

#include "base/lanes_math.h"

#endif
