/* Stan's functions of containers. Each is a row of a table; the rows of one name are adjacent. */
#ifndef MH_MODEL_LIBRARY_BUILTIN_H
#define MH_MODEL_LIBRARY_BUILTIN_H

#include "base/text.h"
#include "model/library/call.h"
#include "model/math/scalar.h"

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
    mh_builtins_covariance[], mh_builtins_markov[], mh_builtins_transform[], mh_builtins_factors[],
    mh_builtins_series[];

const mh_builtin *mh_builtin_at(size_t index); /* NULL past the last */
const mh_builtin *mh_builtin_find(const char *name);

/* The first row from `first`, which may be NULL, that has its name and takes the arguments. */
const mh_builtin *mh_builtin_match(const mh_context *context, const mh_builtin *first,
                                   const mh_tensor *arguments, size_t count);
mh_tensor mh_builtin_call(mh_context *context, const mh_builtin *builtin,
                          const mh_tensor *arguments, size_t count);

/* Whether its result is the tuple of its value and a term for the log density. */
bool mh_builtin_gives_jacobian(const mh_builtin *builtin);

/* Element by element; a scalar argument goes with every element. */
mh_tensor mh_builtin_call_scalar(mh_context *context, const mh_scalar_function *function,
                                 const mh_tensor *arguments);

/* Adds " or (vector, int)" for each row of that name. */
void mh_builtin_describe(const mh_builtin *first, mh_text *text);

#endif
