#include "stats/products.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "stats/lines.h"
#include "stats/loops.h"

/* A tile of series stays in the first cache while a band of them passes by from the second. Rows
 * are not a power of two apart, or they would compete for the same cache sets. */
enum { BLOCK = 488, TILE = MH_LOOP_TILE, BAND = 8 * TILE, WORTH_THREADS = 64 };

mh_products mh_products_new(mh_arena *arena, size_t size, size_t threads) {
    size_t step = (size + TILE - 1) / TILE * TILE;
    return (mh_products){.size = size,
                         .block = mh_lines_new(arena, step * BLOCK),
                         .step = step,
                         .sums = mh_lines_new(arena, step * step),
                         .pool = mh_threads_new(arena, size >= WORTH_THREADS ? threads : 1)};
}

static void add_band(void *self, size_t band) {
    const mh_products *products = self;
    const mh_loops *loops = MH_PICK(mh_loops);
    size_t first = band * BAND;
    for (size_t i = first; i < products->size; i += TILE)
        for (size_t j = first; j <= i && j < first + BAND; j += TILE)
            loops->add_products(products->block + i * BLOCK, BLOCK, products->block + j * BLOCK,
                                BLOCK, products->filled, products->sums + i * products->step + j,
                                products->step);
}

void mh_products_finish(mh_products *products) {
    for (size_t i = 0; i < products->size; i++)
        memset(products->block + i * BLOCK + products->filled, 0,
               (BLOCK - products->filled) * sizeof(double));
    mh_threads_run(products->pool, SIZE_MAX, mh_size_pieces(products->size, BAND), add_band,
                   products);
    products->filled = 0;
}

/* Each of a product's two factors takes the root of the weight. */
static void weigh(mh_products *products, const double *weights, size_t count) {
    for (size_t t = 0; t < count; t++) {
        double root = sqrt(weights[t]), *draw = products->block + products->filled + t;
        for (size_t i = 0; i < products->size; i++)
            draw[i * BLOCK] = root > 0 ? draw[i * BLOCK] * root : 0;
    }
}

void mh_products_add(mh_products *products, const double *values, size_t step, size_t count,
                     const double *scales, const double *centres, const double *weights) {
    for (size_t done = 0, taken; done < count; done += taken) {
        size_t room = BLOCK - products->filled;
        taken = count - done < room ? count - done : room;
        for (size_t i = 0; i < products->size; i++) {
            double *to = products->block + i * BLOCK + products->filled;
            const double *from = values + i * step + done;
            double scale = scales[i], centre = centres[i];
#pragma omp simd
            for (size_t t = 0; t < taken; t++)
                to[t] = from[t] * scale - centre;
        }
        if (weights)
            weigh(products, weights + done, taken);
        products->filled += taken;
        if (products->filled == BLOCK)
            mh_products_finish(products);
    }
}
