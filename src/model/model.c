/* Traces a program's blocks in turn. The log density is traced once, on the declared scale. */
#include <math.h>

#include "model/cause.h"
#include "model/compilation.h"
#include "model/syntax/parser.h"

static void collect_bounds(mh_compilation *job, mh_model *model) {
    double *lower = MH_NEW(job->arena, double, model->parameters.count);
    double *upper = MH_NEW(job->arena, double, model->parameters.count);
    model->lower = lower;
    model->upper = upper;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        mh_declared_bounds all = mh_declared_trace_bounds(job, declaration->variable);
        for (size_t i = 0; i < mh_compilation_value(job, declaration->variable)->count; i++) {
            mh_bounds bounds = mh_declared_bounds_at(&all, i);
            bool is_real = declaration->variable->type.base != MH_INT;
            *lower++ = is_real ? bounds.lower.value : -INFINITY;
            *upper++ = is_real ? bounds.upper.value : INFINITY;
        }
    }
}

/* Generated quantities may read any of them. */
static mh_columns trace_transformed(mh_compilation *job, const mh_wanted *wanted) {
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    mh_columns columns = mh_compilation_name_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    if (mh_compilation_wants(job, MH_BLOCK_GENERATED_QUANTITIES, wanted))
        wanted = NULL;
    if (columns.count && mh_compilation_wants(job, MH_BLOCK_TRANSFORMED_PARAMETERS, wanted))
        columns.program = mh_program_of_outputs(
            job->arena, job->context->tape,
            mh_compilation_gather_wanted(job, MH_BLOCK_TRANSFORMED_PARAMETERS, wanted),
            columns.count);
    return columns;
}

typedef struct {
    mh_model *model;
    bool may_be_fatal, is_at_a_limit;
} request;

static void build(mh_compilation *job, void *context) {
    request *r = context;
    mh_model *model = r->model;
    mh_prelude_trace_data(job, &model->source, model->printed);
    mh_place start = mh_token_place(job->syntax->start);
    bool bounds_are_fixed = mh_prelude_declare_parameters(job, NULL, &model->parameters);
    if (bounds_are_fixed)
        collect_bounds(job, model);
    model->transformed = trace_transformed(job, model->source.wanted);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    mh_tape *tape = job->context->tape;
    mh_node log_density = mh_trace_target(job->tracer);
    mh_context_check(job->context);
    r->may_be_fatal = job->tracer->may_be_fatal;
    model->work = job->context->work;
    model->prints = job->syntax->has_print;
    model->integers = mh_integers_compile(job, log_density, model->parameters.count);
    if (!bounds_are_fixed)
        model->free_scale = mh_free_scale_compile(job, model->parameters.count);
    if (!model->integers)
        model->hierarchy =
            mh_free_scale_find_hierarchy(job, tape, log_density, model->parameters.count);
    model->reaches = mh_tape_find_reaches(job->arena, tape, model->parameters.count);
    model->generated = mh_generated_compile(job, model->source.wanted);
    if (!model->parameters.count && !model->transformed.count && !model->generated.count)
        MH_ESCAPE(&job->escape, start,
                  "the model has no parameters and no generated quantities; declare at least one");

    /* The variables go first, so that they and the compiler's memory are never held together. */
    mh_arena_free(job->tracing);
    job->tracing = NULL;
    model->parameters.program =
        mh_program_in_parts(job->arena, tape, log_density, model->parameters.count);
}

static void try_to_build(mh_compilation *job, void *context) {
    if (mh_compilation_try(job, build, context))
        return;
    ((request *)context)->is_at_a_limit =
        job->tracer && (job->tracer->steps > MH_MAX_STEPS || job->context->work > MH_MAX_WORK ||
                        mh_tape_is_full(job->context->tape));
    mh_escape_take(&job->escape);
}

/* A trace of its own, since the density's gains from requirements that hold everywhere. */
static void build_unstopped(mh_compilation *job, void *context) {
    mh_model *model = context;
    mh_prelude_trace_data(job, &model->source, NULL);
    mh_fatal_begin(job);
    mh_prelude_declare_parameters(job, NULL, NULL);
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    mh_node log_density = mh_trace_target(job->tracer);
    mh_context_check(job->context);
    model->unstopped.count = 1;
    mh_fatal_compile(job, &log_density, 1, &model->unstopped);
}

static mh_status compile(mh_arena *arena, mh_model_source source, mh_model *model,
                         mh_error *error) {
    mh_text printed = mh_text_new(arena);
    *model =
        (mh_model){.source = source, .printed = mh_arena_copy(arena, &printed, 1, sizeof printed)};
    request r = {.model = model};
    mh_status status = mh_compilation_run(arena, source.data, try_to_build, &r, error);
    if (status == MH_OK)
        return r.may_be_fatal
                   ? mh_compilation_run(arena, source.data, build_unstopped, model, error)
                   : MH_OK;
    /* An inspection finds the same failure, and can give its values. */
    const mh_cause *cause = r.is_at_a_limit ? NULL : mh_cause_find(arena, model, NULL, false);
    if (cause)
        *error = cause->report;
    return status;
}

mh_status mh_model_of_stan(mh_arena *arena, mh_model_source source, mh_model *model,
                           mh_error *error) {
    return compile(arena, source, model, error);
}

mh_status mh_model_of_formula(mh_arena *arena, const mh_value *parameters, mh_value *ode,
                              const mh_value *logp, mh_data *data, mh_model *model,
                              mh_error *error) {
    if (ode)
        MH_TRY(mh_ode_resolve_keys(arena, ode, error));
    return compile(
        arena, (mh_model_source){.code = logp, .parameters = parameters, .data = data, .ode = ode},
        model, error);
}
