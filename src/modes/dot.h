/* Dot products of a few plain numbers, summed in order. */
#ifndef MH_MODES_DOT_H
#define MH_MODES_DOT_H

#include <stddef.h>

static inline double mh_dot(const double *a, size_t a_stride, const double *b, size_t b_stride,
                            size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i * a_stride] * b[i * b_stride];
    return sum;
}

#endif
