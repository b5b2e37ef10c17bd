/* Runs a program symbolically. Whatever the data decide is decided here, and the arithmetic that
 * is left goes on a tape. Where a parameter or a draw decides a branch, both sides are traced, each
 * under a guard, and what they change is merged by selects. A failure leaves through `escape`. */
#ifndef MH_MODEL_LANGUAGE_TRACER_H
#define MH_MODEL_LANGUAGE_TRACER_H

#include "model/language/stack.h"
#include "model/language/syntax.h"

/* A fuzzer divides the limits on time and memory, so that reaching one is quick. */
#ifndef MH_LIMIT_DIVISOR
#define MH_LIMIT_DIVISOR 1
#endif

enum {
    /* expressions, statements and calls inside one another */
    MH_MAX_DEPTH = 4000,
    /* statements traced */
    MH_MAX_STEPS = 50000000 / MH_LIMIT_DIVISOR,
    /* passes of a while loop that the data do not decide, and the same in an attempt */
    MH_MAX_GUARDED_PASSES = 5000,
    MH_MAX_ATTEMPTED_PASSES = 16,
    /* passes of any while loop in generated quantities, while sampling waits */
    MH_MAX_PASSES_AT_POINT = 100000 / MH_LIMIT_DIVISOR,
    /* of a container */
    MH_MAX_ELEMENTS = 50000000 / MH_LIMIT_DIVISOR,
    /* expressions traced, and elements made and multiplied */
    MH_MAX_WORK = 1000000000 / MH_LIMIT_DIVISOR,
    /* of variables and temporaries at one time */
    MH_MAX_MEGABYTES = 2048
};

/* Any value. Its nodes are row-major, and may be a view of a variable's. */
typedef struct {
    mh_type type;
    size_t sizes[MH_MAX_RANK];
    size_t count;
    mh_node *nodes;
} mh_tensor;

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
    mh_arena *arena;
    mh_escape *escape;
    bool is_formula;
    mh_block block;
    mh_tape *tape;
    const mh_path *path;
    mh_frame *frame;
    const mh_token *at, *called_at; /* the place for a refusal, and the outermost call to it */
    mh_stack *stack, *caller_stack; /* they swap at each call, so a result outlives its frame */
    mh_node terms[60];              /* of `target`; summed whenever it is full */
    size_t term_count, depth, steps;
    double work, spare_renewed_at;
    mh_arena *spare;             /* renewed as it is used */
    bool is_at_point;            /* the parameters are constants */
    bool may_be_fatal, is_fatal; /* a fatal_error has been met, and has ended the trace */
    struct mh_printer *printer;  /* this and the next two may be NULL; see message.h */
    struct mh_fatal_sites *fatal_sites;
    struct mh_inspection *inspection;
    size_t live_count;                /* of the inspection's variables, those in scope */
    bool is_attempting, is_undecided; /* see mh_trace_attempt */
    jmp_buf give_up;
} mh_tracer;

#define MH_REACHED_FROM "reached from this call"
#define MH_ALWAYS_FAILS "this fails whatever the parameters are: "

/* tracer.c: state, limits and guards */

mh_tracer *mh_tracer_new(mh_arena *arena, mh_escape *escape, const mh_syntax *syntax);

_Noreturn void mh_trace_refuse(mh_tracer *tracer, const char *format, ...) MH_PRINTF(2, 3);

/* Refuses a full tape, and a requirement that no point can meet. */
void mh_trace_check(mh_tracer *tracer);

/* Counts one more level of depth; the caller takes it off again. */
void mh_trace_descend(mh_tracer *tracer);
void mh_trace_spend(mh_tracer *tracer, double work);

/* Not zeroed, and given back when the statement ends. */
void *mh_trace_push(mh_tracer *tracer, size_t count, size_t size);

void mh_trace_swap_stacks(mh_tracer *tracer);

/* For one call into model/math. */
mh_arena *mh_trace_spare(mh_tracer *tracer);

/* Logic on guards, which are 0 or 1. */
mh_node mh_guard_both(mh_tracer *tracer, mh_node a, mh_node b);
mh_node mh_guard_either(mh_tracer *tracer, mh_node a, mh_node b);
mh_node mh_guard_not(mh_tracer *tracer, mh_node a);

static inline bool mh_guard_is_never(mh_node guard) {
    return mh_node_equals(guard, 0);
}

void mh_trace_follow(mh_tracer *tracer, const mh_path *path);

/* Follows the part of `wider` where `condition` holds. */
void mh_trace_narrow(mh_tracer *tracer, const mh_path *wider, mh_node condition);

/* Follows the current path together with the points of `guard`; both lie within `wider`. */
void mh_trace_join(mh_tracer *tracer, const mh_path *wider, mh_node guard);

/* Adds to `target`, on the current path. */
void mh_trace_add_term(mh_tracer *tracer, mh_node term);
mh_node mh_trace_target(mh_tracer *tracer);

/* tensor.c: values */

static inline size_t mh_tensor_rank(const mh_tensor *tensor) {
    return mh_type_rank(tensor->type);
}

/* The nodes of these are not set. */
mh_tensor mh_tensor_new(mh_tracer *tracer, mh_type type, const size_t *sizes);
mh_tensor mh_tensor_grid(mh_tracer *tracer, mh_base base, size_t rows, size_t columns);

mh_tensor mh_tensor_scalar(mh_tracer *tracer, mh_base base, mh_node node);
mh_tensor mh_tensor_copy(mh_tracer *tracer, const mh_tensor *tensor);
void mh_tensor_fill(const mh_tensor *tensor, mh_node node);

/* A view of what the first index selects, counted from 0. */
mh_tensor mh_tensor_item(const mh_tensor *tensor, size_t index);

/* Of a scalar, a vector, a row vector or a matrix; an array of scalars counts as a vector. */
size_t mh_tensor_rows(const mh_tensor *tensor);
size_t mh_tensor_columns(const mh_tensor *tensor);
mh_tensor mh_tensor_transpose(mh_tracer *tracer, const mh_tensor *tensor);

/* The same type with reals for ints. */
static inline mh_type mh_type_real(mh_type type) {
    return (mh_type){type.base == MH_INT ? MH_REAL : type.base, type.arrays};
}

/* Whether a value of type `from` may stand where `to` is declared. */
bool mh_type_accepts(mh_type to, mh_type from);
const char *mh_type_name(mh_tracer *tracer, mh_type type);

bool mh_tensor_same_sizes(const mh_tensor *a, const mh_tensor *b);
bool mh_tensor_same_shape(const mh_tensor *a, const mh_tensor *b); /* ints and reals alike */
bool mh_tensor_is_constant(const mh_tensor *tensor);

/* In a formula, whole constants count too. */
bool mh_tensor_holds_ints(const mh_tracer *tracer, const mh_tensor *tensor);

/* The value of an int that the data decide. `what` is like "a size". */
long mh_tensor_fixed_int(mh_tracer *tracer, const mh_tensor *tensor, const char *what);
size_t mh_tensor_fixed_size(mh_tracer *tracer, const mh_tensor *tensor);

/* "vector[3]", and a list of such. */
const char *mh_tensor_describe(mh_tracer *tracer, const mh_tensor *tensor);
const char *mh_tensors_describe(mh_tracer *tracer, const mh_tensor *tensors, size_t count);

/* "x" or "x[1,2]". */
const char *mh_tensor_name_element(mh_arena *arena, const char *name, const mh_tensor *tensor,
                                   size_t index);

/* evaluate.c: expressions */

mh_tensor mh_trace_expression(mh_tracer *tracer, const mh_expression *expression);
mh_tensor *mh_trace_parts(mh_tracer *tracer, const mh_expression *expression);
mh_node mh_trace_condition(mh_tracer *tracer, const mh_expression *expression); /* 0 or 1 */

/* operator.c */

mh_tensor mh_trace_operator(mh_tracer *tracer, mh_operator operation, const mh_tensor *a,
                            const mh_tensor *b);

/* The same, with the right operand still to be traced. */
mh_tensor mh_trace_combine(mh_tracer *tracer, const mh_tensor *a, mh_operator operation,
                           const mh_expression *right);

mh_tensor mh_trace_product(mh_tracer *tracer, const mh_tensor *a, const mh_tensor *b);
mh_tensor mh_trace_map(mh_tracer *tracer, mh_op op, const mh_tensor *a);

/* Refuses ints past 32 bits; in a formula they become reals. */
void mh_trace_check_ints(mh_tracer *tracer, mh_tensor *tensor);

/* index.c */

mh_tensor mh_trace_indexed(mh_tracer *tracer, const mh_expression *indexed);

/* An assignment, an update, or the initial value of a declaration, if it has one. */
void mh_trace_assignment(mh_tracer *tracer, const mh_statement *assignment);

/* call.c */

mh_tensor mh_trace_call(mh_tracer *tracer, const mh_expression *call);
mh_tensor mh_trace_apply(mh_tracer *tracer, const mh_callee *callee, const char *name,
                         const mh_tensor *arguments, size_t count);
mh_tensor mh_trace_built_in(mh_tracer *tracer, const mh_callee *callee, const char *name,
                            const mh_tensor *arguments, size_t count);
mh_tensor mh_trace_reduce_sum(mh_tracer *tracer, const mh_expression *call);
mh_tensor mh_trace_map_rect(mh_tracer *tracer, const mh_expression *call);

/* The user's overload that takes these arguments, or NULL. */
const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count);

/* tilde.c */

void mh_trace_tilde(mh_tracer *tracer, const mh_statement *tilde);

/* execute.c: statements */

/* A statement and those after it. What they declare stays. */
void mh_trace_statements(mh_tracer *tracer, const mh_statement *first);

/* One statement of a block. What the data do not decide is not refused, but sets `is_undecided`,
 * and the tape is then of no use. False if the statement could not be followed to its end. */
bool mh_trace_attempt(mh_tracer *tracer, const mh_statement *statement);

/* Comes before the refusal of what the data do not decide. In an attempt it does not return. */
void mh_trace_give_up(mh_tracer *tracer);

/* Makes the variable, with every element NaN, or the least int. */
mh_tensor *mh_trace_declare(mh_tracer *tracer, const mh_variable *variable);
mh_tensor *mh_trace_bind(mh_tracer *tracer, const mh_variable *variable, mh_tensor value);

#endif
