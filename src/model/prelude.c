/* What every trace of a program begins with: its data, transformed data and parameters. */
#include "model/compilation.h"
#include "model/syntax/parser.h"
#include "model/tracer/inspection.h"

/* A formula's state that hid its own measurements would be compared with itself. */
static void check_state_names(mh_compilation *job) {
    MH_EACH_DECLARATION (state, job, MH_BLOCK_TRANSFORMED_PARAMETERS)
        if (mh_data_has(job->data, state->token->text))
            MH_ESCAPE(&job->escape, mh_token_place(state->token),
                      "the data have '%s' too; give the state another name", state->token->text);
}

static void bind_data(mh_compilation *job) {
    if (job->syntax->is_formula)
        check_state_names(job);
    mh_bind_free_names(job, &(mh_columns){0});
    for (const mh_variable *variable = job->syntax->free_names; variable && job->inspection;
         variable = variable->next)
        mh_inspect_variable(job->tracer, variable);
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_DATA) {
        size_t live_count = job->tracer->live_count;
        mh_array origin = mh_bind_data(job, declaration->variable);
        job->tracer->live_count = live_count;
        if (job->inspection)
            mh_inspect_variable(job->tracer, declaration->variable);
        mh_declared_check(job, declaration->variable, &origin);
    }
}

void mh_prelude_trace_data(mh_compilation *job, const mh_model_source *source, mh_text *printed) {
    mh_compilation_begin(
        job, source->parameters
                 ? mh_parse_formula_target(job->tracing, &job->escape, source->parameters,
                                           source->ode, source->code)
                 : mh_parse_program(job->tracing, &job->escape,
                                    (mh_code){source->file, source->code}, source->includes));
    mh_tape *tape = mh_compilation_new_tape(job, MH_BLOCK_DATA);
    bind_data(job);
    mh_streams streams;
    mh_stream_holder usual, aside;
    mh_streams_seed(&streams, source->seed, 0, MH_STREAM_TRANSFORMED_DATA);
    mh_printer printer = {printed, mh_streams_lend(&streams, 0, &usual),
                          mh_streams_lend(&streams, 1, &aside)};
    job->tracer->printer = printed ? &printer : NULL;
    mh_tape_draw_from(tape, printer.usual);
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_DATA);
    mh_tape_draw_from(tape, NULL);
    job->tracer->printer = NULL;
}

bool mh_prelude_declare_parameters(mh_compilation *job, const double *point, mh_columns *columns) {
    bool are_fixed = true;
    size_t count = 0;
    job->context->block = MH_BLOCK_PARAMETERS;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_tensor *value = mh_trace_declare(job->tracer, declaration->variable);
        if (columns)
            mh_compilation_name_columns(job, declaration->token->text, value, columns);
        for (size_t i = 0; i < value->count; i++, count++)
            value->nodes[i] =
                point ? mh_node_of(point[count]) : mh_tape_input(job->context->tape, count);
        if (value->type.base == MH_INT)
            mh_integers_declare(job, declaration->variable, count - value->count);
        else
            are_fixed &= mh_declared_check(job, declaration->variable, NULL);
    }
    if (!count && job->syntax->is_formula)
        mh_context_refuse(job->context, "the model has no parameters; declare at least one");
    return are_fixed;
}
