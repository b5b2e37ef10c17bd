/* Solvers, as primitives of a tape. Each works on a function that was traced to a program of its
 * own, and gives each lane its own steps, so that no lane's bits depend on another's.
 *
 * A solver's inputs are whether the lane is to be solved at all, the function's parameters, and
 * then its own. Its outputs are its results, which are NaN after a failure, and then an
 * mh_solver_status and a number that says more of it. */
#ifndef MH_MODEL_SOLVERS_SOLVER_H
#define MH_MODEL_SOLVERS_SOLVER_H

#include "base/dispatch.h"
#include "model/tape/primitive.h"
#include "model/tape/program.h"

enum { MH_SOLVER_REPORT = 2 }; /* the outputs after the results */

typedef enum {
    MH_SOLVED, /* or not to be solved */
    MH_BAD_START,
    MH_TOO_MANY_STEPS, /* with the time reached; for a root, this and the next have the residual */
    MH_STEP_VANISHED,  /* with the time reached */
    MH_BAD_INTEGRAND,  /* with the place */
    MH_UNSETTLED       /* with the relative error */
} mh_solver_status;

/* The function's inputs are its unknowns, its parameters, and others by which it has no slopes: the
 * time of an ODE, or the x and xc of an integrand, which has no unknowns. */
typedef struct {
    size_t unknowns, parameters, others, outputs;
    mh_jacobian jacobian;
} mh_system;

typedef struct {
    mh_system system;
    double relative_tolerance, absolute_tolerance, most_steps;

    /* Of an ODE. `varies` tells of each of its own inputs whether it needs a slope. */
    bool is_stiff;
    size_t time_count;
    const bool *varies;
} mh_problem;

/* The problem must last as long as the arena. NULL if it needs more than MH_MAX_SOLVER_ROWS. */
typedef const mh_primitive *mh_solver_maker(mh_arena *arena, const mh_problem *problem);
enum { MH_MAX_SOLVER_ROWS = 1 << 23 };

/* Given the initial state, the initial time and the times, which must be finite and in order, it
 * gives the state at each time. `most_steps` is from one time to the next. */
mh_solver_maker MH_ON_EACH_PATH(mh_solver_of_ode);

/* Given a guess, it gives a root. The relative tolerance is of the last step, and the absolute one
 * of the residual's norm. */
mh_solver_maker MH_ON_EACH_PATH(mh_solver_of_root);

/* Given two limits in order, it gives the integral. */
mh_solver_maker MH_ON_EACH_PATH(mh_solver_of_integral);

#endif
