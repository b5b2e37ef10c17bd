/* Floats underflow in ordinary models, as do the far corners of a covariance matrix, and some
 * processors take a hundred times as long over a subnormal number. */
#ifndef MH_BASE_LANES_SUBNORMAL_H
#define MH_BASE_LANES_SUBNORMAL_H

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

/* This thread takes them for 0 until it restores the mode that is returned. */
static inline unsigned mh_subnormals_flush(void) {
#if defined(__x86_64__)
    enum { FLUSH_RESULTS = 0x8000, FLUSH_OPERANDS = 0x40 };
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | FLUSH_RESULTS | FLUSH_OPERANDS);
    return mode;
#elif defined(__aarch64__)
    enum { FLUSH_BOTH = 1 << 24 };
    unsigned long mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    __asm__ volatile("msr fpcr, %0" : : "r"(mode | FLUSH_BOTH) : "memory");
    return (unsigned)mode;
#else
    return 0;
#endif
}

static inline void mh_subnormals_restore(unsigned mode) {
#if defined(__x86_64__)
    _mm_setcsr(mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"((unsigned long)mode) : "memory");
#else
    (void)mode;
#endif
}

#endif
