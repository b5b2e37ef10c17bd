/* Stan's solvers: the functions that solve an ODE, find a root or integrate. */
#ifndef MH_MODEL_LIBRARY_SOLVE_H
#define MH_MODEL_LIBRARY_SOLVE_H

#include "model/library/call.h"
#include "model/library/higher_order.h"

typedef enum { MH_SOLVES_ODE, MH_SOLVES_ROOT, MH_SOLVES_INTEGRAL } mh_solver_kind;

/* Where the tolerances and the limit on steps stand among the arguments. */
typedef enum {
    MH_CONTROLS_NONE,
    MH_CONTROLS_FIRST,   /* before those that are passed on to the function */
    MH_CONTROLS_ADJOINT, /* the same, but the eleven of ode_adjoint_tol_ctl */
    MH_CONTROLS_LAST     /* if at all, after theta, x_r and x_i, which are all that is passed on */
} mh_solver_controls;

typedef struct mh_solver {
    const char *name;
    mh_solver_kind kind;
    mh_solver_controls controls;
    double relative_tolerance, absolute_tolerance; /* unless they are given */
    bool is_stiff;
} mh_solver;

/* Each gives NULL if there is none. */
const mh_solver *mh_solver_find(const char *name);
const mh_solver *mh_solver_at(size_t index);

/* The call has the arguments after the function. `f` is traced on a tape of its own, with no branch
 * in hand, and the solver is run at the points where `guard` holds. */
mh_tensor mh_solver_call(const mh_call *call, const mh_solver *solver, const mh_closure *f,
                         mh_node guard);

#endif
