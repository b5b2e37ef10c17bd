/* The inner loops of L-BFGS over vectors of length n, built for each code path. The vector width
 * changes no bit. As in the papers, s is a step and y the fall of the gradient over it. */
#ifndef MH_MODES_LBFGS_LOOPS_H
#define MH_MODES_LBFGS_LOOPS_H

#include "base/dispatch.h"

typedef struct {
    double (*dot)(const double *a, const double *b, size_t n);
    void (*add_multiple)(double *to, double by, const double *from, size_t n);
    void (*subtract)(double *to, const double *a, const double *b, size_t n);
    void (*multiply)(double *to, const double *a, const double *b, size_t n);

    /* Gilbert and Lemarechal's update of the inverse Hessian's diagonal, where sy = s . y. */
    void (*update_diagonal)(double *diagonal, const double *s, const double *y, double sy, size_t n,
                            double *scratch);

    /* The least of (2 + 2 |point|) / |direction|. */
    double (*longest_step)(const double *point, const double *direction, size_t n);
} mh_lbfgs_loops;

extern const mh_lbfgs_loops MH_ON_EACH_PATH(mh_lbfgs_loops);

#endif
