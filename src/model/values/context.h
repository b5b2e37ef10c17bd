/* What any step of a trace needs: the tape to write on, memory, limits, and the place to name in
 * a refusal. A failure leaves through `escape`. */
#ifndef MH_MODEL_VALUES_CONTEXT_H
#define MH_MODEL_VALUES_CONTEXT_H

#include "model/tape/range.h"
#include "model/values/escape.h"
#include "model/values/stack.h"
#include "model/values/token.h"

/* A fuzzer divides the limits on time and memory, so that reaching one is quick. */
#ifndef MH_LIMIT_DIVISOR
#define MH_LIMIT_DIVISOR 1
#endif

enum {
    /* of a container */
    MH_MAX_ELEMENTS = 50000000 / MH_LIMIT_DIVISOR,
    /* expressions traced, and elements made and multiplied */
    MH_MAX_WORK = 1000000000 / MH_LIMIT_DIVISOR,
    /* of variables and temporaries at one time */
    MH_MAX_MEGABYTES = 2048
};

typedef enum {
    MH_BLOCK_FUNCTIONS,
    MH_BLOCK_DATA,
    MH_BLOCK_TRANSFORMED_DATA,
    MH_BLOCK_PARAMETERS,
    MH_BLOCK_TRANSFORMED_PARAMETERS,
    MH_BLOCK_MODEL,
    MH_BLOCK_GENERATED_QUANTITIES,
    MH_BLOCKS
} mh_block;

struct mh_tensor;

/* Callbacks by which an inspection says more of a failure than the context can. */
typedef struct {
    /* Told of a requirement that no point can meet. It may refuse in its own words. */
    void (*fault)(void *self, const char *reason);
    /* Told of what an operator has made, element by element, of its two operands. */
    void (*operated)(void *self, const struct mh_tensor *operands, const struct mh_tensor *result);
    void *self; /* NULL without an inspection */
} mh_observer;

typedef struct {
    mh_arena *arena;
    mh_arena *lasting; /* for the primitives that the tape calls, as long as its programs last */
    mh_escape *escape;
    bool is_formula;
    mh_block block;
    mh_tape *tape;
    const mh_token *at, *called_at; /* the place for a refusal, and the outermost call to it */
    mh_stack *stack, *caller_stack; /* they swap at each call, so a result outlives its frame */
    double work, spare_renewed_at;
    mh_arena *spare; /* renewed as it is used */
    mh_observer observer;
    bool is_attempting; /* then what the data do not decide leaves through `give_up` */
    jmp_buf give_up;

    /* See tracer/cases.h. A size that a whole-number parameter decides leaves through `split`. */
    bool has_integers;
    const mh_assumption *assumed;
    jmp_buf *split;   /* may be NULL */
    mh_node split_by; /* a constant if the case is rejected instead */
} mh_context;

#define MH_REACHED_FROM "reached from this call"
#define MH_ALWAYS_FAILS "this fails whatever the parameters are: "

mh_context *mh_context_new(mh_arena *arena, mh_escape *escape, bool is_formula, const mh_token *at);

_Noreturn void mh_context_refuse(mh_context *context, const char *format, ...) MH_PRINTF(2, 3);

/* Refuses a full tape, and a requirement that no point can meet. */
void mh_context_check(mh_context *context);

void mh_context_spend(mh_context *context, double work);

/* Not zeroed, and given back when the statement ends. */
void *mh_context_push(mh_context *context, size_t count, size_t size);

void mh_context_swap_stacks(mh_context *context);

/* For one call into model/math. */
mh_arena *mh_context_spare(mh_context *context);

/* Comes before the refusal of a size or an index. In a statement that is traced by cases it does
 * not return, and the points of that case are rejected. */
void mh_context_reject_case(mh_context *context);

/* Comes before the refusal of what the data do not decide. In an attempt it does not return. */
void mh_context_give_up(mh_context *context);

#endif
