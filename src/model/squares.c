/* A reverse sweep from the log density, through the few operations that lie between it and the
 * squares of a normal or a Student t likelihood. */
#include "model/squares.h"

#include "model/compilation.h"
#include "model/tape/entry.h"

typedef struct {
    const mh_model *model;
    mh_squares squares;
} request;

/* The derivative of an entry by one of its terms, or 0 where the sweep stops. */
static mh_node partial(mh_tape *tape, uint32_t id, size_t term) {
    mh_operation at = mh_tape_at(tape, id);
    mh_node one = mh_node_of(1), own = mh_operand(at, term);
    switch (at.op) {
    case MH_OP_LINEAR:
        return mh_node_of(at.terms[term].weight);
    case MH_OP_MUL:
        return mh_operand(at, 1 - term);
    case MH_OP_DIV:
        return term ? mh_node_of(0) : mh_tape_binary(tape, MH_OP_DIV, one, mh_operand(at, 1));
    case MH_OP_LOG:
        return mh_tape_binary(tape, MH_OP_DIV, one, own);
    case MH_OP_LOG1P:
        return mh_tape_binary(tape, MH_OP_DIV, one, mh_tape_binary(tape, MH_OP_ADD, one, own));
    default:
        return mh_node_of(0);
    }
}

static void pass_down(mh_tape *tape, uint32_t id, mh_node *slopes) {
    for (size_t term = 0; term < mh_tape_at(tape, id).count; term++) {
        uint32_t operand = mh_tape_at(tape, id).terms[term].id;
        mh_node factor = operand ? partial(tape, id, term) : mh_node_of(0);
        if (!mh_node_equals(factor, 0))
            slopes[operand] = mh_tape_binary(tape, MH_OP_ADD, slopes[operand],
                                             mh_tape_binary(tape, MH_OP_MUL, slopes[id], factor));
    }
}

static void compile(mh_compilation *job, void *context) {
    request *r = context;
    mh_prelude_trace_data(job, &r->model->source, NULL);
    mh_prelude_declare_parameters(job, NULL, NULL);
    mh_compilation_trace_block(job, MH_BLOCK_TRANSFORMED_PARAMETERS);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    mh_tape *tape = job->context->tape;
    uint32_t top = mh_trace_target(job->tracer).id;
    mh_node *slopes = MH_NEW(job->tracing, mh_node, (size_t)top + 1), *outputs = NULL,
            *weights = NULL;
    size_t count = 0, weight_count = 0;
    slopes[top] = mh_node_of(-2);
    for (uint32_t id = top; id > 0; id--) {
        if (mh_node_equals(slopes[id], 0))
            continue;
        if (mh_tape_at(tape, id).op != MH_OP_SQUARE) {
            pass_down(tape, id, slopes);
            continue;
        }
        MH_APPEND(job->tracing, outputs, count, mh_operand(mh_tape_at(tape, id), 0));
        MH_APPEND(job->tracing, weights, weight_count, slopes[id]);
    }
    for (size_t i = 0; i < weight_count; i++)
        MH_APPEND(job->tracing, outputs, count, weights[i]);
    mh_context_check(job->context);
    if (count > 0)
        r->squares =
            (mh_squares){weight_count, mh_program_of_outputs(job->arena, tape, outputs, count)};
}

mh_squares mh_squares_compile(mh_arena *arena, const mh_model *model) {
    request r = {.model = model};
    mh_status status = mh_compilation_run(arena, model->source.data, compile, &r, &(mh_error){0});
    return status == MH_OK ? r.squares : (mh_squares){0};
}
