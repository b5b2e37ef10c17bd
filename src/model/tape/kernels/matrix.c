/* A matrix of constants times a vector of slots. Loads set the speed of a sum, and here several
 * rows share the load of each slot. A row is added up in order, however many go together. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

enum { SUMS = 8 }; /* in registers: enough to hide the latency of a multiply-add */

MH_INLINE void multiply_rows(mh_real *slots, const mh_code_term *t, size_t length, size_t rows,
                             size_t vectors) {
    mh_vec sums[SUMS][MOST_VECTORS];
    EACH_BETWEEN (row, 0, rows)
        EACH (v)
            sums[row][v] = mh_vec_of(t[row * length].weight);
    const mh_code_term *ahead =
        t + rows * length; /* too many streams for the processor to foresee */
    for (const mh_code_term *term = t + 1; term < t + length; term++, ahead += rows) {
        __builtin_prefetch(ahead);
        EACH_BETWEEN (row, 0, rows)
            EACH (v)
                sums[row][v] =
                    mh_vec_fma(mh_vec_of(term[row * length].weight), SLOT(*term, v), sums[row][v]);
    }
    EACH_BETWEEN (row, 0, rows) {
        mh_code_term target = t[row * length];
        EACH (v)
            SLOT(target, v) = sums[row][v];
    }
}

MH_INLINE void multiply(mh_run run, const mh_code_term *t, mh_real *slots, size_t vectors) {
    size_t left = run.count;
    EACH_BETWEEN (halvings, 0, 4) {
        size_t rows = SUMS / vectors >> halvings;
        for (; rows > 0 && left >= rows; left -= rows, t += rows * run.length)
            multiply_rows(slots, t, run.length, rows, vectors);
    }
}

void mh_run_matrix(mh_run run, const mh_code_term *t, const mh_machine *machine) {
    WITH_VECTORS(machine->width, multiply, run, t, machine->slots);
}
