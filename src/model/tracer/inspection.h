/* A second trace, made to say why a program fails: it keeps what the first has no time for. That is
 * the names of values, the call in hand, and where each NaN comes from. A NaN carries the number of
 * its origin in its payload, which arithmetic passes on. */
#ifndef MH_MODEL_TRACER_INSPECTION_H
#define MH_MODEL_TRACER_INSPECTION_H

#include "input/data.h"
#include "model/tracer/tracer.h"

enum { MH_MAX_LIVE_VARIABLES = 1024, MH_MAX_ORIGINS = 2048, MH_ORIGIN_ROOM = 400 };

/* A built-in function, or without a callee an operator, with its arguments. */
typedef struct {
    const mh_callee *callee;
    const char *name;
    const mh_tensor *arguments;
    size_t count;
    size_t element; /* from 1, if this is one element of a vectorised call */
} mh_application;

typedef struct {
    const mh_variable *variable;
    mh_tensor value;
} mh_named_value;

/* Where a number that is not finite was made: a variable as it was declared, or else a call. */
typedef struct {
    mh_named_value declared;
    const mh_token *at;
    const char *text;
    const mh_variable *parameter; /* that the call was given, if that alone is at fault */
} mh_origin;

typedef struct mh_inspection {
    mh_data *data;
    mh_named_value live[MH_MAX_LIVE_VARIABLES];  /* the tracer's `live_count` of them */
    mh_origin origins[MH_MAX_ORIGINS], infinity; /* the latter since the last term */
    size_t origin_count;
    char infinity_text[MH_ORIGIN_ROOM];
    const mh_application *call;

    /* Terms are counted in runs from one place. Those after run `last_run` are left out. */
    size_t runs, last_run;
    const mh_token *run_at, *kept_at, *kept_called_at;

    /* Of the failure. */
    double culprit;
    size_t element, argument;
    const mh_variable *parameter; /* which bounds could keep from failing */
    bool lacks_value;             /* the culprit is missing from the data, or was never set */
    bool is_of_declaration;       /* a parameter breaks its own constraints */
} mh_inspection;

/* inspection.c. All of these are for a tracer that has an inspection. */

/* Takes in a variable that has just been declared, or been given its data. */
void mh_inspect_variable(mh_tracer *tracer, const mh_variable *variable);

/* The variable in scope that holds this very node, or NULL. */
const mh_named_value *mh_inspect_holder(const mh_tracer *tracer, const mh_node *node);

/* A NaN that leads back to `origin`. Its text is copied. */
mh_node mh_inspect_new_nan(mh_tracer *tracer, mh_origin origin);
bool mh_nan_has_origin(double nan);

/* Whether the term is to be added. At a point, one that is not finite is refused. */
bool mh_inspect_term(mh_tracer *tracer, mh_node term);

/* After a refusal, adds notes to it. */
void mh_inspect_conclude(mh_tracer *tracer);

/* inspection_call.c */

/* Gives a new tracer its inspection. */
void mh_inspect_begin(mh_tracer *tracer, mh_inspection *inspection);

/* What the call gives, with a note taken of numbers in it that are not finite. */
mh_tensor mh_inspect_call(mh_tracer *tracer, const mh_application *call);

/* The text of a number in a message. `room` has MH_NUMBER_ROOM bytes. */
const char *mh_inspect_number(char *room, double value);

#endif
