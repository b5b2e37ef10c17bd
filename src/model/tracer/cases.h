/* Sizes and ends that whole-number parameters decide, as in y[1:tau]. */
#ifndef MH_MODEL_TRACER_CASES_H
#define MH_MODEL_TRACER_CASES_H

#include "model/tracer/tracer.h"

typedef void mh_statement_rule(mh_tracer *tracer, const mh_statement *statement);

/* Traces a statement by its rule. If a whole-number parameter turns out to decide a size in it, it
 * is traced once for each value of that parameter, on the path where it has that value. */
void mh_trace_by_cases(mh_tracer *tracer, mh_statement_rule *rule, const mh_statement *statement);

/* An end of a for loop, and the least and greatest that it can be. */
typedef struct {
    mh_node node;
    long least, most;
} mh_loop_end;

mh_loop_end mh_trace_loop_end(mh_tracer *tracer, const mh_expression *end, bool must_be_fixed);

/* Where the loop has a pass with that counter. */
mh_node mh_trace_has_pass(mh_tracer *tracer, mh_loop_end first, mh_loop_end last, long counter);

#endif
