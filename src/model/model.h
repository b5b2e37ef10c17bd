/* Stan programs and formulas, with their data, as programs that run on batches. Every failure is
 * MH_BAD_INPUT, at its place in the text or the data. */
#ifndef MH_MODEL_MODEL_H
#define MH_MODEL_MODEL_H

#include "base/text.h"
#include "input/data.h"
#include "input/includes.h"
#include "model/fatal.h"
#include "model/hierarchy.h"
#include "model/integers.h"

/* Named values that `program` computes from all the columns before them. */
typedef struct {
    size_t count;
    const char **names;
    const mh_program *program;
    const mh_fatal *fatal;       /* NULL, or the rows that the program gives after those */
    const mh_integers *integers; /* may be NULL; a formula that reads these takes them as ints */
} mh_columns;

/* The constrained part of the free scale. Every other parameter is just a free coordinate. */
typedef struct {
    size_t free_count, value_count;
    const size_t *coordinates; /* of the free scale, for each of its own */
    const int32_t *rows; /* by parameter: its free coordinate, or ~k for value k of the part */
} mh_constrained_part;

/* The map from free coordinates to parameters. The model is traced on the declared scale alone, so
 * its gradient on the free scale comes by the chain rule: given the free rows of `part` and then
 * the gradient by its values, that is the gradient of the density program `pull_back`. */
typedef struct {
    size_t dimension;
    const size_t *owner;         /* for each coordinate, the parameter that it stands for */
    const mh_link *links;        /* one a parameter */
    const mh_program *constrain; /* gives the parameters, then the log Jacobian */
    const mh_program *unconstrain;
    mh_constrained_part part;
    const mh_program *constrain_part, *pull_back;
} mh_free_scale;

/* The transformed and generated variables that someone will read. Any other column may hold
 * anything, and a block that has none of them may have no program. */
typedef struct mh_wanted {
    size_t count;
    const char **names;
} mh_wanted;

/* What a model is traced from. The text is in `file` or else in `code`. */
typedef struct {
    const mh_source *file;
    const mh_value *code, *parameters; /* the second of a formula only */
    mh_data *data;
    uint64_t seed;           /* for transformed data */
    const mh_value *ode;     /* of a formula that has one */
    const mh_wanted *wanted; /* NULL for all */
    mh_includes *includes;   /* of a program that may have some */
} mh_model_source;

typedef struct mh_model {
    mh_columns parameters; /* whose program is the log density, -infinity outside the constraints */
    mh_columns transformed, generated; /* either may be empty */
    const double *lower, *upper;       /* of the parameters, if there is no `free_scale` */
    const mh_free_scale *free_scale;   /* NULL if the only constraints are fixed bounds */
    const mh_hierarchy *hierarchy;     /* may be NULL */
    const mh_reach *reaches;           /* NULL, or one a parameter */
    const mh_integers *integers;       /* NULL if there are none */

    /* The log density takes a fatal_error for a rejection. If a point can reach one, this has one
     * column, the log density as if none were there, and tells of them. */
    mh_columns unstopped;

    mh_model_source source;
    double work;      /* of tracing it, in operations */
    bool prints;      /* it has a print statement */
    mh_text *printed; /* by transformed data; set even if the model is refused */
} mh_model;

/* It may have no parameters, if it has other columns. */
MH_CHECKED mh_status mh_model_of_stan(mh_arena *arena, mh_model_source source, mh_model *model,
                                      mh_error *error);

/* `ode` may be NULL, and else gains its defaults. Without `logp` the density is the priors'. */
MH_CHECKED mh_status mh_model_of_formula(mh_arena *arena, const mh_value *parameters, mh_value *ode,
                                         const mh_value *logp, mh_data *data, mh_model *model,
                                         mh_error *error);

/* The value of `formula`, which may use the columns `known` and the data, as columns named after
 * the scalar `name`. */
MH_CHECKED mh_status mh_model_derive(mh_arena *arena, const mh_value *name, const mh_value *formula,
                                     const mh_columns *known, mh_data *data, mh_columns *derived,
                                     mh_error *error);

#endif
