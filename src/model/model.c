/* Traces a program's blocks in turn. The log density is traced once, on the declared scale. */
#include "model/compilation.h"
#include "model/language/parser.h"

typedef struct {
    mh_code code;
    const mh_value *parameters; /* of a formula */
    uint64_t seed;
    mh_model *model;
} request;

static void trace_data(mh_compilation *job, uint64_t seed) {
    mh_tape *tape = mh_compilation_new_tape(job, MH_BLOCK_DATA);
    mh_bind_free_names(job, &(mh_columns){0});
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_DATA) {
        mh_array origin = mh_bind_data(job, declaration->variable);
        mh_declared_check(job, declaration->variable, &origin);
    }
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, seed, 0, MH_STREAM_TRANSFORMED_DATA);
    mh_tape_draw_from(tape, mh_streams_lend(&streams, 0, &holder));
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_DATA);
    mh_tape_draw_from(tape, NULL);
}

/* Returns whether their only constraints are fixed bounds. */
static bool declare_parameters(mh_compilation *job, mh_columns *parameters) {
    bool are_fixed = true;
    job->tracer->block = MH_BLOCK_PARAMETERS;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_tensor *value = mh_trace_declare(job->tracer, declaration->variable);
        mh_compilation_name_columns(job, declaration->token->text, value, parameters);
        for (size_t i = 0, first = parameters->count - value->count; i < value->count; i++)
            value->nodes[i] = mh_tape_input(job->tracer->tape, first + i);
        are_fixed &= mh_declared_check(job, declaration->variable, NULL);
    }
    if (!parameters->count)
        mh_trace_refuse(job->tracer, "the model has no parameters; declare at least one");
    return are_fixed;
}

static void collect_bounds(mh_compilation *job, mh_model *model) {
    double *lower = MH_NEW(job->arena, double, model->parameters.count);
    double *upper = MH_NEW(job->arena, double, model->parameters.count);
    model->lower = lower;
    model->upper = upper;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        mh_declared_bounds all = mh_declared_trace_bounds(job, declaration->variable);
        for (size_t i = 0; i < mh_compilation_value(job, declaration->variable)->count; i++) {
            mh_bounds bounds = mh_declared_bounds_at(&all, i);
            *lower++ = bounds.lower.value;
            *upper++ = bounds.upper.value;
        }
    }
}

static mh_columns trace_transformed(mh_compilation *job) {
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    mh_columns columns = mh_compilation_name_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    if (columns.count)
        columns.program = mh_compilation_block_program(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    return columns;
}

static void build(mh_compilation *job, void *context) {
    const request *r = context;
    mh_model *model = r->model;
    *model = (mh_model){0};
    mh_compilation_begin(job, r->parameters
                                  ? mh_parse_formula_target(job->tracing, &job->escape,
                                                            r->parameters, r->code.scalar)
                                  : mh_parse_program(job->tracing, &job->escape, r->code));
    trace_data(job, r->seed);
    bool bounds_are_fixed = declare_parameters(job, &model->parameters);
    if (bounds_are_fixed)
        collect_bounds(job, model);
    model->transformed = trace_transformed(job);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    mh_tape *tape = job->tracer->tape;
    mh_node log_density = mh_trace_target(job->tracer);
    mh_trace_check(job->tracer);
    if (!bounds_are_fixed)
        model->free_scale = mh_free_scale_compile(job, model->parameters.count);
    model->generated = mh_generated_compile(job);

    /* The variables go first, so that they and the compiler's memory are never held together. */
    mh_arena_free(job->tracing);
    job->tracing = NULL;
    model->parameters.program =
        mh_program_of_density(job->arena, tape, log_density, model->parameters.count);
}

mh_status mh_model_of_stan(mh_arena *arena, const mh_source *file, const mh_value *code,
                           mh_data *data, uint64_t seed, mh_model *model, mh_error *error) {
    request r = {.code = {file, code}, .seed = seed, .model = model};
    return mh_compilation_run(arena, data, build, &r, error);
}

mh_status mh_model_of_formula(mh_arena *arena, const mh_value *parameters, const mh_value *logp,
                              mh_data *data, mh_model *model, mh_error *error) {
    request r = {.code.scalar = logp, .parameters = parameters, .model = model};
    return mh_compilation_run(arena, data, build, &r, error);
}
