/* Runs a program symbolically. Whatever the data decide is decided here, and the arithmetic that
 * is left goes on a tape. Where a parameter or a draw decides a branch, both sides are traced, each
 * under a guard, and what they change is merged by selects. */
#ifndef MH_MODEL_TRACER_TRACER_H
#define MH_MODEL_TRACER_TRACER_H

#include "model/syntax/syntax.h"
#include "model/values/guard.h"
#include "model/values/tuple.h"

enum {
    /* expressions, statements and calls inside one another */
    MH_MAX_DEPTH = 4000,
    /* statements traced */
    MH_MAX_STEPS = 50000000 / MH_LIMIT_DIVISOR,
    /* passes of a while loop that the data do not decide, and the same in an attempt */
    MH_MAX_GUARDED_PASSES = 5000,
    MH_MAX_ATTEMPTED_PASSES = 16,
    /* passes of any while loop in generated quantities, while sampling waits */
    MH_MAX_PASSES_AT_POINT = 100000 / MH_LIMIT_DIVISOR
};

/* The points that reach some code: where `guard` is 1, which implies that `wider` holds. */
typedef struct mh_path {
    mh_node guard;
    const struct mh_path *wider;
} mh_path;

/* On the path `assigned_on`, a scalar is known to be `latest`. That keeps a counter constant inside
 * a branch on a parameter. */
typedef struct {
    mh_tensor value;
    const mh_path *declared_on, *assigned_on;
    mh_node latest;
} mh_slot;

/* A call that is being traced, or the program itself. */
typedef struct {
    const mh_routine *function;
    mh_slot *slots;
    mh_tensor result;
    size_t returns, loop_exits; /* traced so far; the second counts break and continue */
    struct mh_loop *loop;       /* the innermost */
} mh_frame;

typedef struct {
    mh_context *context;
    const mh_path *path;
    mh_frame *frame;
    mh_node terms[60]; /* of `target`; summed whenever it is full */
    size_t term_count, depth, steps;
    bool is_at_point;            /* the parameters are constants */
    bool may_be_fatal, is_fatal; /* a fatal_error has been met, and has ended the trace */
    struct mh_printer *printer;  /* this and the next two may be NULL; see message.h */
    struct mh_fatal_sites *fatal_sites;
    struct mh_inspection *inspection;
    size_t live_count; /* of the inspection's variables, those in scope */
    bool is_undecided; /* see mh_trace_attempt */
} mh_tracer;

/* tracer.c: state, paths and the target */

mh_tracer *mh_tracer_new(mh_arena *arena, mh_escape *escape, const mh_syntax *syntax);

/* Counts one more level of depth; the caller takes it off again. */
void mh_trace_descend(mh_tracer *tracer);

void mh_trace_follow(mh_tracer *tracer, const mh_path *path);

/* Follows the part of `wider` where `condition` holds. */
void mh_trace_narrow(mh_tracer *tracer, const mh_path *wider, mh_node condition);

/* Follows the current path together with the points of `guard`; both lie within `wider`. */
void mh_trace_join(mh_tracer *tracer, const mh_path *wider, mh_node guard);

/* Adds to `target`, on the current path. */
void mh_trace_add_term(mh_tracer *tracer, mh_node term);
mh_node mh_trace_target(mh_tracer *tracer);

/* evaluate.c: expressions */

/* The first two may give tuples, which the next two refuse. */
mh_tensor mh_trace_value(mh_tracer *tracer, const mh_expression *expression);
mh_tensor *mh_trace_values(mh_tracer *tracer, const mh_expression *expression); /* of its parts */
mh_tensor mh_trace_expression(mh_tracer *tracer, const mh_expression *expression);
mh_tensor *mh_trace_parts(mh_tracer *tracer, const mh_expression *expression);
mh_node mh_trace_condition(mh_tracer *tracer, const mh_expression *expression); /* 0 or 1 */

/* An operator, with its right operand still to be traced. */
mh_tensor mh_trace_combine(mh_tracer *tracer, const mh_tensor *a, mh_operator operation,
                           const mh_expression *right);

/* index.c */

mh_tensor mh_trace_indexed(mh_tracer *tracer, const mh_expression *indexed);

/* Or an update. */
void mh_trace_assignment(mh_tracer *tracer, const mh_statement *assignment);

/* call.c */

mh_tensor mh_trace_call(mh_tracer *tracer, const mh_expression *call);
mh_tensor mh_trace_apply(mh_tracer *tracer, const mh_callee *callee, const char *name,
                         const mh_tensor *arguments, size_t count);

/* A call whose first argument is a function. */
mh_tensor mh_trace_higher_order(mh_tracer *tracer, const mh_expression *call);

/* solve.c */

mh_tensor mh_trace_solver(mh_tracer *tracer, const mh_expression *call);
void mh_trace_ode(mh_tracer *tracer, const mh_statement *statement);

/* tilde.c */

void mh_trace_tilde(mh_tracer *tracer, const mh_statement *tilde);

/* execute.c: statements */

/* A statement and those after it. What they declare stays. */
void mh_trace_statements(mh_tracer *tracer, const mh_statement *first);

/* One statement of a block. What the data do not decide is not refused, but sets `is_undecided`,
 * and the tape is then of no use. False if the statement could not be followed to its end. */
bool mh_trace_attempt(mh_tracer *tracer, const mh_statement *statement);

/* Makes the variable, with every element NaN, or the least int. */
mh_tensor *mh_trace_declare(mh_tracer *tracer, const mh_variable *variable);
mh_tensor *mh_trace_bind(mh_tracer *tracer, const mh_variable *variable, mh_tensor value);

#endif
