/* Sums of products of several quantities' deviations, gathered a block of draws at a time. */
#ifndef MH_STATS_PRODUCTS_H
#define MH_STATS_PRODUCTS_H

#include "base/threads.h"

typedef struct {
    size_t size;   /* quantities */
    size_t filled; /* draws in the block */
    double *block;
    size_t step;
    double *sums; /* sums[i * step + j], for j <= i */
    mh_threads *pool;
} mh_products;

mh_products mh_products_new(mh_arena *arena, size_t size, size_t threads);

/* Adds `count` draws, the deviation of quantity i in draw t being
 * values[i * step + t] * scales[i] - centres[i]. Its products count weights[t] times, unless that
 * is NULL. How the draws are divided among calls, and the threads, change no bit. */
void mh_products_add(mh_products *products, const double *values, size_t step, size_t count,
                     const double *scales, const double *centres, const double *weights);

/* Completes the sums. */
void mh_products_finish(mh_products *products);

#endif
