/* The `prior` of a formula's parameter: a distribution, cut to the declared bounds and normalised.
 */
#ifndef MH_MODEL_TRACER_PRIOR_H
#define MH_MODEL_TRACER_PRIOR_H

#include "model/tracer/tracer.h"

/* For a distribution of one number, which holds for each element of the parameter. */
typedef struct {
    const mh_family *family;
    const mh_tensor *arguments; /* after the variate */
    const mh_tensor *bounds[2]; /* as declared; NULL where absent */
} mh_elementwise_prior;

typedef struct {
    mh_node arguments[MH_MAX_ARITY];
    mh_node ends[2]; /* of where the density is positive */
    mh_node cuts[2]; /* the ends that cut the distribution short; infinite where none does */
    bool is_cut;
} mh_element_prior;

/* Refuses arguments that do not fit the parameter. */
mh_elementwise_prior mh_trace_elementwise_prior(mh_tracer *tracer, const mh_variable *parameter);
mh_element_prior mh_trace_element_prior(mh_tracer *tracer, const mh_elementwise_prior *prior,
                                        size_t element);

/* Adds the normalised log density to `target`. */
void mh_trace_prior(mh_tracer *tracer, const mh_statement *statement);

#endif
