/* Chooses, by the arguments' types, among what a name may mean. */
#ifndef MH_MODEL_TRACER_OVERLOAD_H
#define MH_MODEL_TRACER_OVERLOAD_H

#include "model/tracer/tracer.h"

/* The user's overload that takes these arguments, or NULL. */
const mh_routine *mh_trace_find_overload(mh_tracer *tracer, const mh_callee *callee,
                                         const mh_tensor *arguments, size_t count);

/* Applies the library's function that takes them, or refuses with the forms that there are. */
mh_tensor mh_trace_built_in(mh_tracer *tracer, const mh_callee *callee, const char *name,
                            const mh_tensor *arguments, size_t count);

#endif
