/* Part of base/lanes.h: what only vectors of floats need. */
#ifndef MH_BASE_LANES_SINGLE_H
#define MH_BASE_LANES_SINGLE_H

#include "base/lanes_subnormal.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#if defined(MH_BUILD_AVX512)
static inline mh_vec mh_vec_load(const mh_row *row, size_t v) {
    (void)v;
    __m256 low = _mm512_cvtpd_ps(_mm512_load_pd(row->lane));
    __m256 high = _mm512_cvtpd_ps(_mm512_load_pd(row->lane + 8));
    return _mm512_insertf32x8(_mm512_castps256_ps512(low), high, 1);
}

static inline void mh_vec_store(mh_row *row, size_t v, mh_vec x) {
    (void)v;
    _mm512_store_pd(row->lane, _mm512_cvtps_pd(_mm512_castps512_ps256(x)));
    _mm512_store_pd(row->lane + 8, _mm512_cvtps_pd(_mm512_extractf32x8_ps(x, 1)));
}
#else
typedef double mh_doubles __attribute__((vector_size(2 * sizeof(mh_vec))));

static inline mh_vec mh_vec_load(const mh_row *row, size_t v) {
    return __builtin_convertvector(((const mh_doubles *)row->lane)[v], mh_vec);
}

static inline void mh_vec_store(mh_row *row, size_t v, mh_vec x) {
    ((mh_doubles *)row->lane)[v] = __builtin_convertvector(x, mh_doubles);
}
#endif

#endif
