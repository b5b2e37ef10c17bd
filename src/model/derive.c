/* A formula over stored columns, as more columns. */
#include <string.h>

#include "model/compilation.h"
#include "model/syntax/parser.h"

typedef struct {
    const mh_value *name, *formula;
    const mh_columns *known;
    mh_columns *derived;
} request;

static void check_name(mh_compilation *job, const request *r) {
    const char *name = r->name->text;
    if (!*name || strpbrk(name, "[]`\n"))
        MH_ESCAPE(&job->escape, r->name->place,
                  "'%s' cannot name a derived value; use a name without brackets", name);
    for (size_t i = 0; i < r->known->count; i++)
        if (mh_column_belongs_to(r->known->names[i], name))
            MH_ESCAPE(&job->escape, r->name->place,
                      "the target already has '%s'; give the derived value another name", name);
}

static void derive(mh_compilation *job, void *context) {
    const request *r = context;
    check_name(job, r);
    mh_parser *parser = mh_parser_new(job->tracing, &job->escape, true);
    const mh_expression *formula = mh_parse_formula(parser, r->formula);
    mh_compilation_begin(job, parser->syntax);
    mh_tape *tape = mh_compilation_new_tape(job, MH_BLOCK_GENERATED_QUANTITIES);
    mh_bind_free_names(job, r->known);
    job->context->at = formula->token;
    mh_tensor value = mh_trace_expression(job->tracer, formula);
    mh_context_check(job->context);
    if (!value.count)
        mh_context_refuse(job->context, "'%s' is empty; it must have a value", r->name->text);
    *r->derived = (mh_columns){0};
    mh_compilation_name_columns(job, r->name->text, &value, r->derived);
    r->derived->program = mh_program_of_outputs(job->arena, tape, value.nodes, value.count);
}

mh_status mh_model_derive(mh_arena *arena, const mh_value *name, const mh_value *formula,
                          const mh_columns *known, mh_data *data, mh_columns *derived,
                          mh_error *error) {
    return mh_compilation_run(arena, data, derive, &(request){name, formula, known, derived},
                              error);
}
