/* What the files of this folder share while they turn text into programs. */
#ifndef MH_MODEL_COMPILATION_H
#define MH_MODEL_COMPILATION_H

#include "model/model.h"
#include "model/tracer/message.h"

enum { MH_MAX_COLUMNS = 1000000 };

typedef struct {
    mh_arena *arena;   /* the caller's, for results */
    mh_arena *tapes;   /* freed at the end */
    mh_arena *tracing; /* for the syntax and the tracer; NULL once freed or handed on */
    mh_escape escape;
    mh_data *data;
    const mh_syntax *syntax;
    mh_tracer *tracer;
    mh_context *context;              /* the tracer's */
    struct mh_inspection *inspection; /* for the tracer, or NULL */
    mh_integers integers;             /* declared so far, with their ranges alone */
} mh_compilation;

/* compilation.c */

/* Calls work(job, request), and turns an escape into a status. */
MH_CHECKED mh_status mh_compilation_run(mh_arena *arena, mh_data *data,
                                        void (*work)(mh_compilation *job, void *request),
                                        void *request, mh_error *error);

/* The same inside a job, whose tracer can then still be read. False after an escape. */
bool mh_compilation_try(mh_compilation *job, void (*work)(mh_compilation *job, void *request),
                        void *request);

void mh_compilation_begin(mh_compilation *job, const mh_syntax *syntax);

/* Goes on with an empty tape, and returns it. */
mh_tape *mh_compilation_new_tape(mh_compilation *job, mh_block block);

/* Adds the names of the value's elements. */
void mh_compilation_name_columns(mh_compilation *job, const char *name, const mh_tensor *value,
                                 mh_columns *columns);

/* Runs its statements, and holds its variables to their declarations. */
void mh_compilation_trace_block(mh_compilation *job, mh_block block);

/* The elements of a block's variables: their names, and their values. */
mh_columns mh_compilation_name_block(mh_compilation *job, mh_block block);
const mh_node *mh_compilation_gather_block(mh_compilation *job, mh_block block, size_t *count);

/* Whether anything of the block is wanted, and its values with 0 for each that is not. */
bool mh_compilation_wants(const mh_compilation *job, mh_block block, const mh_wanted *wanted);
const mh_node *mh_compilation_gather_wanted(mh_compilation *job, mh_block block,
                                            const mh_wanted *wanted);

/* From here on the tracer keeps the sites of fatal_error. */
void mh_fatal_begin(mh_compilation *job);

/* Sets the columns' program, which gives the outputs and tells of those sites. */
void mh_fatal_compile(mh_compilation *job, const mh_node *outputs, size_t count,
                      mh_columns *columns);

/* prelude.c */

/* Parses the text, and traces it up to its parameters. `printed` may be NULL. */
void mh_prelude_trace_data(mh_compilation *job, const mh_model_source *source, mh_text *printed);

/* Makes them the values of `point`, or without one the tape's inputs, and names them in `columns`
 * unless that is NULL. Returns whether their only constraints are fixed bounds. */
bool mh_prelude_declare_parameters(mh_compilation *job, const double *point, mh_columns *columns);

/* bind.c */

/* Declares a variable of the data block and fills it, checking its type and sizes. */
mh_array mh_bind_data(mh_compilation *job, const mh_variable *variable);

/* Gives each free name of the formulas its columns among `known`, as inputs, or else its data. */
void mh_bind_free_names(mh_compilation *job, const mh_columns *known);

/* Whether `column` is `name` or one of its elements. */
bool mh_column_belongs_to(const char *column, const char *name);

/* declared.c: what a declaration promises */

/* Refuses data that break the variable's constraints, at their place in `origin` unless that is
 * NULL, and rejects points that do. Returns whether they are no more than fixed bounds. */
bool mh_declared_check(mh_compilation *job, const mh_variable *variable, const mh_array *origin);
void mh_declared_check_block(mh_compilation *job, mh_block block);

/* The variable's bounds, each a scalar or of its size. */
typedef struct {
    mh_tensor parts[MH_BOUND_KINDS];
} mh_declared_bounds;

mh_declared_bounds mh_declared_trace_bounds(mh_compilation *job, const mh_variable *variable);
mh_bounds mh_declared_bounds_at(const mh_declared_bounds *bounds, size_t element);

/* The same, but a whole number's bounds become the least and the greatest value that it can take.
 */
mh_bounds mh_declared_box_at(mh_tape *tape, const mh_variable *variable,
                             const mh_declared_bounds *bounds, size_t element);

/* A constrained variable is `count` vectors or matrices like `each`, of so many values. */
typedef struct {
    mh_constrained each;
    size_t values, count;
} mh_constrained_shape;

mh_constrained_shape mh_declared_shape(mh_compilation *job, const mh_variable *variable);

/* integers.c */

/* In place of mh_declared_check, for a parameter whose first element is number `first`. */
void mh_integers_declare(mh_compilation *job, const mh_variable *variable, size_t first);

/* While the density's tape is the present one. NULL if there are none. */
const mh_integers *mh_integers_compile(mh_compilation *job, mh_node log_density, size_t dimension);

/* free_scale.c */

/* The parameters' map, traced on tapes of its own. */
const mh_free_scale *mh_free_scale_compile(mh_compilation *job, size_t dimension);

/* Of the density, on that scale; NULL if it has none. */
const mh_hierarchy *mh_free_scale_find_hierarchy(mh_compilation *job, mh_tape *density,
                                                 mh_node log_density, size_t dimension);

/* generated.c */

/* The last use of `tracing`, which it may hand on to the caller's arena. */
mh_columns mh_generated_compile(mh_compilation *job, const mh_wanted *wanted);

static inline const mh_tensor *mh_compilation_value(const mh_compilation *job,
                                                    const mh_variable *variable) {
    return &job->tracer->frame->slots[variable->slot].value;
}

/* The first declaration from `statement` on, for going through a block's variables. */
static inline const mh_statement *mh_next_declaration(const mh_statement *statement) {
    while (statement && statement->kind != MH_STATEMENT_DECLARE)
        statement = statement->next;
    return statement;
}

#define MH_EACH_DECLARATION(name, job, block)                                                      \
    for (const mh_statement *(name) = mh_next_declaration((job)->syntax->blocks[block]); (name);   \
         (name) = mh_next_declaration((name)->next))

#endif
