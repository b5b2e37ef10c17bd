/* Stan's functions of containers. Each is a row of a table; the rows of one name are adjacent. */
#ifndef MH_MODEL_LANGUAGE_BUILTIN_H
#define MH_MODEL_LANGUAGE_BUILTIN_H

#include "base/text.h"
#include "model/language/tracer.h"

typedef struct {
    mh_tracer *tracer;
    mh_tape *tape;
    const char *name;
    const mh_tensor *given;
    size_t count;
    int variant;
} mh_call;

/* Whether the result's elements are ints: never, always, if the first argument's are, or if those
 * of both are. */
typedef enum { MH_GIVES_REALS, MH_GIVES_INTS, MH_GIVES_AS_FIRST, MH_GIVES_AS_BOTH } mh_gives;

/* How many leading arguments must hold ints for the result to. */
static inline size_t mh_gives_deciders(mh_gives gives) {
    return gives == MH_GIVES_AS_BOTH ? 2 : gives == MH_GIVES_AS_FIRST;
}

/* `forms` has a letter for each argument:
 *   i int   r real   v vector   w row vector   V either   m matrix   q square matrix
 *   M vector, row vector or matrix   u vector, row vector or array of numbers   a array
 *   c any container   x anything
 * and a `*` where the rest may be left out. A table ends in {0}. */
typedef struct mh_builtin {
    const char *name, *forms;
    mh_tensor (*apply)(const mh_call *call);
    int variant; /* for an `apply` that serves several rows */
    mh_gives gives;
} mh_builtin;

extern const mh_builtin mh_builtins_shape[], mh_builtins_reduce[], mh_builtins_sort[],
    mh_builtins_matrix[], mh_builtins_sparse[], mh_builtins_solve[], mh_builtins_decompose[],
    mh_builtins_covariance[], mh_builtins_markov[];

const mh_builtin *mh_builtin_at(size_t index); /* NULL past the last */
const mh_builtin *mh_builtin_find(const char *name);

/* The first row from `first`, which may be NULL, that has its name and takes the arguments. */
const mh_builtin *mh_builtin_match(const mh_tracer *tracer, const mh_builtin *first,
                                   const mh_tensor *arguments, size_t count);
mh_tensor mh_builtin_call(mh_tracer *tracer, const mh_builtin *builtin, const mh_tensor *arguments,
                          size_t count);

/* Adds " or (vector, int)" for each row of that name. */
void mh_builtin_describe(const mh_builtin *first, mh_text *text);

/* For the tables' functions. */

void mh_call_check(const mh_call *call, bool holds, const char *rule);

/* Refuses an argument that the data do not decide. */
void mh_call_check_data(const mh_call *call, size_t argument, const char *rule);

size_t mh_call_size(const mh_call *call, size_t argument);
mh_tensor mh_call_real(const mh_call *call, mh_node node);

static inline mh_node mh_call_op(const mh_call *call, mh_node a, mh_op op, mh_node b) {
    return mh_tape_binary(call->tape, op, a, b);
}

typedef enum { MH_SOLVE_ANY, MH_SOLVE_LOWER, MH_SOLVE_POSITIVE } mh_solve;

/* inverse(matrix) * b, and b * inverse(matrix). */
mh_tensor mh_matrix_divide_left(mh_tracer *tracer, const mh_tensor *matrix, const mh_tensor *b,
                                mh_solve how);
mh_tensor mh_matrix_divide_right(mh_tracer *tracer, const mh_tensor *b, const mh_tensor *matrix,
                                 mh_solve how);

mh_tensor mh_matrix_identity(mh_tracer *tracer, size_t n);

#endif
