/* Turns a function and the arguments that are passed on to it into a solver's problem, and puts the
 * solver on the tape. */
#ifndef MH_MODEL_LIBRARY_SOLVE_SYSTEM_H
#define MH_MODEL_LIBRARY_SOLVE_SYSTEM_H

#include "model/library/call.h"
#include "model/library/higher_order.h"
#include "model/solvers/solver.h"

typedef struct {
    const mh_call *call;
    const mh_closure *f;
    mh_solver_maker *make;
    mh_problem problem; /* but for its system and `varies` */

    /* The function takes `others` reals, then unknowns shaped like `shape` unless that is NULL,
     * then what is passed on. It gives the same shape, or else a real. */
    size_t others;
    const mh_tensor *shape, *passed;
    size_t passed_count;

    const mh_tensor *own; /* the solver's own inputs */
    size_t own_count;
    mh_node is_valid, guard; /* the solver is run where both hold */
} mh_solving;

/* Writes the `count` results, and the solver's report. */
void mh_solving_run(const mh_solving *job, mh_node *results, size_t count, mh_node *report);

/* Applies the function on the context's tape. `first` holds the others, then the unknowns. */
mh_tensor mh_solving_apply(const mh_solving *job, const mh_node *first, const mh_tensor *passed);

#endif
