/* Why a model fails at a point, found by tracing it again there. That takes as long as compiling
 * it, and reads its data, so it is for one thread and never for the step loop. Points are on the
 * declared scale. */
#ifndef MH_MODEL_CAUSE_H
#define MH_MODEL_CAUSE_H

#include "model/model.h"

typedef struct {
    mh_error report; /* the place, the reason and the values, with any notes */
    mh_place place;
    size_t argument;        /* of the call there, from 1; or 0 */
    size_t steps, element;  /* how far the program got: statements, then elements of the last */
    const char *parameter;  /* NULL, or one that is itself outside the domain in question */
    bool lacks_value;       /* it comes from a NaN in the data, or a variable that is not set */
    bool is_of_declaration; /* a parameter breaks its own constraints */
} mh_cause;

/* NULL if nothing fails there; without a point, if nothing fails whatever the parameters are. With
 * `prints`, what the program prints on the way goes to model->printed. */
const mh_cause *mh_cause_find(mh_arena *arena, const mh_model *model, const double *point,
                              bool prints);

/* The first statement that makes the derivative by a parameter other than finite, or NULL. */
const mh_cause *mh_cause_of_gradient(mh_arena *arena, const mh_model *model, const double *point);

/* Runs all the program's blocks at the point, for what they print. */
void mh_model_print_at(const mh_model *model, const double *point);

/* The report on one line, without the quoted code or the files' directories. */
const char *mh_cause_summary(mh_arena *arena, const mh_cause *cause);

/* "; declare bounds ..." if they would help, else "". */
const char *mh_cause_advise_bounds(mh_arena *arena, const mh_cause *cause);

#endif
