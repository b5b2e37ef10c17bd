/* What the files of this folder share while they turn text into programs. */
#ifndef MH_MODEL_COMPILATION_H
#define MH_MODEL_COMPILATION_H

#include "model/language/tracer.h"
#include "model/model.h"

enum { MH_MAX_COLUMNS = 1000000 };

typedef struct {
    mh_arena *arena;   /* the caller's, for results */
    mh_arena *tapes;   /* freed at the end */
    mh_arena *tracing; /* for the syntax and the tracer; may be freed sooner and set to NULL */
    mh_escape escape;
    mh_data *data;
    const mh_syntax *syntax;
    mh_tracer *tracer;
} mh_compilation;

/* compilation.c */

/* Calls work(job, request), and turns an escape into a status. */
MH_CHECKED mh_status mh_compilation_run(mh_arena *arena, mh_data *data,
                                        void (*work)(mh_compilation *job, void *request),
                                        void *request, mh_error *error);
void mh_compilation_begin(mh_compilation *job, const mh_syntax *syntax);

/* Goes on with an empty tape, and returns it. */
mh_tape *mh_compilation_new_tape(mh_compilation *job, mh_block block);

/* Adds the names of the value's elements. */
void mh_compilation_name_columns(mh_compilation *job, const char *name, const mh_tensor *value,
                                 mh_columns *columns);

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

/* The variable's bounds, each a scalar or of its size. */
typedef struct {
    mh_tensor parts[MH_BOUND_KINDS];
} mh_declared_bounds;

mh_declared_bounds mh_declared_trace_bounds(mh_compilation *job, const mh_variable *variable);
mh_bounds mh_declared_bounds_at(const mh_declared_bounds *bounds, size_t element);

/* The parameters' map, traced on tapes of its own. */
const mh_free_scale *mh_declared_free_scale(mh_compilation *job, size_t dimension);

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
