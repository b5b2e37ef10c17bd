/* The optimiser: L-BFGS from many points at once, one in each lane. */
#ifndef MH_MODES_LBFGS_H
#define MH_MODES_LBFGS_H

#include "modes/objective.h"

typedef struct {
    double *point;      /* the start, and afterwards the highest point reached */
    double log_density; /* -infinity if the start was outside the support */
    bool is_finished;   /* it ended for want of progress, not of evaluations */
} mh_optimum;

typedef struct {
    size_t n;
    const void *self;
    /* As mh_objective_evaluate, for up to MH_BATCH points. */
    void (*evaluate)(const void *self, const double *points, size_t count, double *values,
                     double *gradients);

    /* Either may be NULL. The diagonal of the inverse Hessian is learned, starting from the squares
     * of `sds`, unless `guess_diagonal` gives it at every point, up to a factor. */
    const double *sds;
    void (*guess_diagonal)(const void *self, const double *point, double *diagonal);

    size_t most_evaluations; /* from each start */
    double small_gain;       /* three in a row end a climb */
    double *memory;          /* NULL, or from mh_lbfgs_new_memory, to be used again and again */
} mh_lbfgs_problem;

double *mh_lbfgs_new_memory(mh_arena *arena, size_t n, size_t count);

/* The search for the objective's maxima. */
mh_lbfgs_problem mh_lbfgs_problem_of(const mh_objective *objective, const double *sds);

void mh_lbfgs_maximise(const mh_lbfgs_problem *problem, mh_optimum *optima, size_t count);

/* The highest first. */
void mh_optima_sort(mh_optimum *optima, size_t count);

#endif
