/* Chooses, by the arguments' types, among what a name may mean. */
#ifndef MH_MODEL_TRACER_OVERLOAD_H
#define MH_MODEL_TRACER_OVERLOAD_H

#include "model/tracer/inspection.h"

/* The user's overload that takes these arguments, or NULL. */
const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count);

/* Applies the library's function that takes them, or refuses with the forms that there are. */
mh_tensor mh_trace_built_in(mh_tracer *tracer, const mh_callee *callee, const char *name,
                            const mh_tensor *arguments, size_t count);

/* The same where an argument is a tuple. `mh_first_tuple` gives `count` if none is. */
size_t mh_first_tuple(const mh_tensor *values, size_t count);
mh_tensor mh_trace_on_tuples(mh_tracer *tracer, const mh_application *call);

/* How many ints must become reals for the value to have the variable's type, or SIZE_MAX if it
 * cannot have it; and the value with that type. */
size_t mh_count_promotions(const mh_variable *wanted, const mh_tensor *value);
mh_tensor mh_trace_promote(mh_tracer *tracer, const mh_variable *wanted, mh_tensor value);

const char *mh_trace_type_name(mh_tracer *tracer, const mh_variable *variable);

#endif
