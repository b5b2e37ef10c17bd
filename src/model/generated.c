/* Generated quantities are traced to a tape like the rest, if the data decide their course. Where a
 * draw decides it, as in a loop that draws until a value is positive, the tracer runs the block
 * again for each point. Everything is then a constant, so nothing is left undecided. */
#include <math.h>
#include <string.h>

#include "model/compilation.h"

/* What all threads read: the program, and its variables as the earlier blocks left them. */
typedef struct {
    const mh_syntax *syntax;
    const mh_slot *slots;
    size_t output_count; /* if the program has a fatal_error, one more row tells of it */
} block;

typedef struct {
    const block *block;
    const mh_row *inputs;
    mh_row *outputs;
    size_t lane;
    gsl_rng *generator;
    bool is_fatal;
} point;

/* Gives the parameters and the transformed parameters the values of a point, or without one the
 * tape's inputs. */
static void bind_earlier_blocks(mh_compilation *job, const point *at) {
    mh_tracer *tracer = job->tracer;
    size_t row = 0;
    for (mh_block earlier = MH_BLOCK_PARAMETERS; earlier < MH_BLOCK_MODEL; earlier++)
        MH_EACH_DECLARATION (declaration, job, earlier) {
            const mh_tensor *shape = mh_compilation_value(job, declaration->variable);
            mh_tensor value = mh_tensor_new(tracer->context, shape->type, shape->sizes);
            for (size_t i = 0; i < value.count; i++, row++)
                value.nodes[i] = at ? mh_node_of(at->inputs[row].lane[at->lane])
                                    : mh_tape_input(tracer->context->tape, row);
            mh_trace_bind(tracer, declaration->variable, value);
        }
}

static void run_point(mh_compilation *job, void *context) {
    const point *at = context;
    const block *shared = at->block;
    mh_compilation_begin(job, shared->syntax);
    mh_tape_draw_from(mh_compilation_new_tape(job, MH_BLOCK_GENERATED_QUANTITIES), at->generator);
    job->tracer->is_at_point = true;
    memcpy(job->tracer->frame->slots, shared->slots, shared->syntax->slots * sizeof(mh_slot));
    bind_earlier_blocks(job, at);
    mh_compilation_trace_block(job, MH_BLOCK_GENERATED_QUANTITIES);
    size_t count;
    const mh_node *values = mh_compilation_gather_block(job, MH_BLOCK_GENERATED_QUANTITIES, &count);
    if (count != shared->output_count)
        mh_context_refuse(job->context, "the sizes of the generated quantities have changed");
    for (size_t i = 0; i < count && at->outputs; i++)
        at->outputs[i].lane[at->lane] = values[i].value;
}

static void try_point(mh_compilation *job, void *context) {
    if (mh_compilation_try(job, run_point, context))
        return;
    ((point *)context)->is_fatal = job->tracer->is_fatal;
    mh_escape_take(&job->escape);
}

static void retrace(const void *self, const mh_row *inputs, size_t lane, mh_streams *streams,
                    mh_error *error) {
    mh_stream_holder holder;
    point at = {self, inputs, NULL, lane, mh_streams_lend(streams, lane, &holder), false};
    if (mh_compilation_run(NULL, NULL, run_point, &at, error) != MH_OK)
        error->status = MH_FAILED;
}

/* A point that fails gets NaNs, as it does from a tape. */
static void run_batch(const void *self, const mh_row *inputs, size_t width, mh_streams *streams,
                      mh_row *outputs) {
    const block *shared = self;
    for (size_t lane = 0; lane < width; lane++) {
        mh_stream_holder holder;
        mh_error unread;
        point at = {shared, inputs, outputs, lane, mh_streams_lend(streams, lane, &holder), false};
        if (mh_compilation_run(NULL, NULL, try_point, &at, &unread) != MH_OK)
            for (size_t i = 0; i < shared->output_count; i++)
                outputs[i].lane[lane] = NAN;
        if (shared->syntax->has_fatal_error)
            outputs[shared->output_count].lane[lane] = at.is_fatal;
    }
}

static void compile_for_points(mh_compilation *job, mh_columns *columns) {
    block *shared = MH_NEW(job->arena, block, 1);
    *shared = (block){job->syntax, job->tracer->frame->slots, columns->count};
    mh_arena_adopt(job->arena, job->tracing);
    job->tracing = NULL;
    columns->program = mh_program_of_procedure(job->arena, run_batch, shared);
    mh_fatal fatal = {.rows = 1, .retrace = retrace, .self = shared};
    if (job->syntax->has_fatal_error)
        columns->fatal = mh_arena_copy(job->arena, &fatal, 1, sizeof fatal);
}

/* After a statement that was given up, nothing is known of the variables declared until `last`. */
static void forget_values(mh_compilation *job, const mh_statement *last) {
    mh_node unknown = mh_tape_input(job->context->tape, 0);
    for (const mh_statement *statement = job->syntax->blocks[MH_BLOCK_GENERATED_QUANTITIES];
         statement != last->next; statement = statement->next)
        if (statement->kind == MH_STATEMENT_DECLARE)
            mh_tensor_fill(mh_compilation_value(job, statement->variable), unknown);
}

/* The whole block is traced either way, for its sizes and to find its mistakes before sampling. */
mh_columns mh_generated_compile(mh_compilation *job, const mh_wanted *wanted) {
    const mh_block generated = MH_BLOCK_GENERATED_QUANTITIES;
    if (!job->syntax->blocks[generated])
        return (mh_columns){0};
    mh_compilation_new_tape(job, generated);
    mh_fatal_begin(job);
    bind_earlier_blocks(job, NULL);
    for (const mh_statement *next = job->syntax->blocks[generated]; next; next = next->next)
        if (!mh_trace_attempt(job->tracer, next))
            forget_values(job, next);
    mh_declared_check_block(job, generated);
    mh_columns columns = mh_compilation_name_block(job, generated);
    if (!mh_compilation_wants(job, generated, wanted))
        return columns;
    const mh_node *values = mh_compilation_gather_wanted(job, generated, wanted);
    if (!job->tracer->is_undecided)
        mh_fatal_compile(job, values, columns.count, &columns);
    else if (columns.count || job->syntax->has_fatal_error)
        compile_for_points(job, &columns);
    return columns;
}
