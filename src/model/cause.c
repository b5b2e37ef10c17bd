#include "model/cause.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "model/compilation.h"
#include "model/tracer/inspection.h"

typedef struct {
    const mh_model *model;
    const double *point;
    bool is_traced_at_point, prints, generates;
    size_t last_run, runs; /* of terms: to be kept, and found */
    mh_cause *cause;
    bool has_cause;
} inquiry;

static void choose_values(mh_compilation *job, const mh_variable *variable,
                          const mh_tensor *value) {
    mh_tracer *tracer = job->tracer;
    if (variable->constraint) {
        mh_constrained_shape shape = mh_declared_shape(job, variable);
        const mh_node *zeros = MH_NEW(job->tracing, mh_node, shape.values);
        mh_tensor_fill(value, mh_node_of(0));
        for (size_t i = 0; i < shape.count; i++)
            mh_constrained_constrain(mh_context_spare(tracer->context), tracer->context->tape,
                                     shape.each, zeros, value->nodes + i * shape.values);
        return;
    }
    mh_declared_bounds all = mh_declared_trace_bounds(job, variable);
    for (size_t i = 0; i < value->count; i++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        mh_node unused = mh_node_of(0);
        value->nodes[i] =
            mh_bounds_constrain(tracer->context->tape, &bounds, mh_node_of(0), &unused);
    }
}

/* Free coordinates give a point of NaNs where a declaration leaves no room, as reversed bounds do.
 * This looks for that declaration, with the parameters before it in the middle of theirs. */
static void trace_declarations(mh_compilation *job) {
    job->context->block = MH_BLOCK_PARAMETERS;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_variable *variable = declaration->variable;
        choose_values(job, variable, mh_trace_declare(job->tracer, variable));
        mh_declared_check(job, variable, NULL);
    }
}

static void trace(mh_compilation *job, void *context) {
    const inquiry *q = context;
    mh_prelude_trace_data(job, &q->model->source, NULL);
    mh_tracer *tracer = job->tracer;
    tracer->is_at_point = q->is_traced_at_point;
    if (q->is_traced_at_point && q->model->parameters.count && isnan(*q->point)) {
        trace_declarations(job);
        return;
    }
    mh_prelude_declare_parameters(job, q->is_traced_at_point ? q->point : NULL, NULL);
    mh_streams streams;
    mh_stream_holder holder;
    mh_streams_seed(&streams, q->model->source.seed, 0, MH_STREAM_GENERATED);
    gsl_rng *generator = mh_streams_lend(&streams, 0, &holder);
    mh_printer printer = {q->model->printed, generator, generator};
    tracer->printer = q->prints ? &printer : NULL;
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    if (q->generates) {
        mh_tape_draw_from(tracer->context->tape, generator);
        mh_compilation_trace_block(job, MH_BLOCK_GENERATED_QUANTITIES);
    }
    tracer->printer = NULL;
}

static void record_failure(mh_compilation *job, inquiry *q) {
    mh_tracer *tracer = job->tracer;
    const mh_inspection *seen = job->inspection;
    mh_inspect_conclude(tracer);
    q->has_cause = true;
    q->cause->place = mh_token_place(tracer->context->at);
    q->cause->argument = seen->argument;
    q->cause->steps = tracer->steps;
    q->cause->element = seen->element;
    q->cause->lacks_value = seen->lacks_value;
    q->cause->is_of_declaration = seen->is_of_declaration;
    if (seen->parameter)
        q->cause->parameter = mh_arena_format(job->arena, "%s", seen->parameter->name->text);
}

/* Whether the program got to its end. */
static bool inspect(mh_compilation *job, inquiry *q) {
    job->inspection = MH_NEW(job->tracing, mh_inspection, 1);
    job->inspection->data = job->data;
    job->inspection->last_run = q->last_run;
    if (mh_compilation_try(job, trace, q))
        return true;
    if (job->tracer)
        record_failure(job, q);
    return false;
}

static void seek_failure(mh_compilation *job, void *context) {
    inspect(job, context);
}

static const mh_cause *inquire(mh_arena *arena, inquiry *q,
                               void (*work)(mh_compilation *job, void *context)) {
    q->cause = MH_NEW(arena, mh_cause, 1);
    mh_status status = mh_compilation_run(arena, q->model->source.data, work, q, &q->cause->report);
    return status == MH_OK && q->has_cause ? q->cause : NULL;
}

const mh_cause *mh_cause_find(mh_arena *arena, const mh_model *model, const double *point,
                              bool prints) {
    inquiry q = {.model = model,
                 .point = point,
                 .is_traced_at_point = point != NULL,
                 .prints = prints,
                 .last_run = SIZE_MAX};
    return inquire(arena, &q, seek_failure);
}

void mh_model_print_at(const mh_model *model, const double *point) {
    if (!model->prints)
        return;
    mh_arena *arena = mh_arena_new(NULL);
    inquiry q = {.model = model,
                 .point = point,
                 .is_traced_at_point = true,
                 .prints = true,
                 .generates = true,
                 .last_run = SIZE_MAX};
    inquire(arena, &q, seek_failure);
    mh_arena_free(arena);
}

static void seek_bad_derivative(mh_compilation *job, void *context) {
    inquiry *q = context;
    if (!inspect(job, q))
        return;
    const mh_inspection *seen = job->inspection;
    const mh_columns *parameters = &q->model->parameters;
    size_t n = parameters->count, i = 0;
    q->runs = seen->runs;
    const mh_program *program =
        mh_program_of_density(job->tracing, job->context->tape, mh_trace_target(job->tracer), n);
    mh_row *rows = MH_NEW(job->tracing, mh_row, 2 * n), *gradient = rows + n, log_density;
    mh_rows_set(rows, n, 0, q->point);
    mh_program_run_density(program, mh_program_new_scratch(job->tracing, program), rows, 1,
                           &log_density, gradient);
    while (i < n && isfinite(gradient[i].lane[0]))
        i++;
    if (i == n || !seen->kept_at)
        return;
    char number[MH_NUMBER_ROOM];
    q->has_cause = true;
    q->cause->place = mh_token_place(seen->kept_at);
    mh_error_set(&q->cause->report, MH_BAD_INPUT, q->cause->place,
                 "the derivative of this term by %s is %s; it must be finite", parameters->names[i],
                 mh_inspect_number(number, gradient[i].lane[0]));
    if (seen->kept_called_at)
        mh_error_note(&q->cause->report, mh_token_place(seen->kept_called_at), MH_REACHED_FROM);
}

/* A tape does not know its statements, so this bisects on how many terms the density has. */
const mh_cause *mh_cause_of_gradient(mh_arena *arena, const mh_model *model, const double *point) {
    inquiry whole = {.model = model, .point = point, .last_run = SIZE_MAX};
    const mh_cause *cause = inquire(arena, &whole, seek_bad_derivative);
    for (size_t good = 0, bad = whole.runs; cause && good + 1 < bad;) {
        inquiry part = {.model = model, .point = point, .last_run = (good + bad) / 2};
        const mh_cause *earlier = inquire(arena, &part, seek_bad_derivative);
        *(earlier ? &bad : &good) = part.last_run;
        cause = earlier ? earlier : cause;
    }
    return cause;
}

/* From "DIRECTORY/FILE:LINE:COLUMN: KIND: text" or "mhsample: KIND: text". */
static void add_remark(mh_text *text, const char *line, const char *kind) {
    const char *end = line + strcspn(line, "\n"), *mark = strstr(line, kind), *file = line;
    if (*line == ' ' || !mark || mark >= end)
        return;
    for (const char *at = line; at < mark; at++)
        file = *at == '/' ? at + 1 : file;
    mh_text_add(text, text->length ? "; " : "");
    if (mark[-1] >= '0' && mark[-1] <= '9')
        mh_text_format(text, "%.*s: ", (int)(mark - file), file);
    mark += strlen(kind);
    mh_text_add_bytes(text, mark, (size_t)(end - mark));
}

const char *mh_cause_advise_bounds(mh_arena *arena, const mh_cause *cause) {
    return cause->parameter ? mh_arena_format(arena, "; declare bounds on %s that keep it in range",
                                              cause->parameter)
                            : "";
}

const char *mh_cause_summary(mh_arena *arena, const mh_cause *cause) {
    mh_text text = mh_text_new(arena);
    add_remark(&text, cause->report.text, ": error: ");
    for (const char *line = cause->report.text; (line = strchr(line, '\n'));)
        add_remark(&text, ++line, ": note: ");
    return text.data;
}
