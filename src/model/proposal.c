#include "model/proposal.h"

#include <string.h>

#include "model/compilation.h"
#include "model/library/distribution.h"
#include "model/syntax/parser.h"

typedef struct {
    const mh_value *text;
    mh_columns state;
    const size_t *moved;
    size_t count;
    mh_proposal *proposal;
} request;

static const mh_expression *parse(mh_compilation *job, const mh_value *text) {
    mh_parser *parser = mh_parser_new(job->tracing, &job->escape, true);
    mh_parser_open(parser, (mh_code){.scalar = text});
    if (parser->token->kind != MH_TOKEN_NAME || !mh_token_is(parser->token + 1, "("))
        mh_parser_unexpected(parser, "a distribution, such as normal(x, 1)");
    const mh_expression *call = mh_parse_distribution(parser, NULL);
    if (parser->token->kind != MH_TOKEN_END)
        mh_parser_unexpected(parser, "nothing after the distribution");
    mh_compilation_begin(job, parser->syntax);
    return call;
}

/* The call's arguments on a new tape, after room for the variate. */
static mh_tensor *trace_arguments(mh_compilation *job, const request *r, const mh_expression *call,
                                  mh_block block) {
    mh_compilation_new_tape(job, block);
    mh_bind_free_names(job, &r->state);
    job->context->at = call->token;
    mh_tensor *arguments = mh_context_push(job->context, call->count + 1, sizeof *arguments);
    memcpy(arguments + 1, mh_trace_parts(job->tracer, call), call->count * sizeof *arguments);
    return arguments;
}

/* Where the arguments describe one number, each moved parameter gets a draw of its own. */
static mh_tensor trace_draw(mh_compilation *job, const request *r, const mh_expression *call) {
    mh_tracer *tracer = job->tracer;
    const mh_tensor *arguments = trace_arguments(job, r, call, MH_BLOCK_GENERATED_QUANTITIES) + 1;
    mh_callee callee = *call->callee;
    callee.part = MH_FAMILY_RNG;
    if (callee.glm || (callee.family ? !mh_family_has(callee.family, MH_FAMILY_RNG)
                                     : !callee.joint->draw || callee.joint->draw_forms))
        mh_context_refuse(tracer->context,
                          "%s cannot be a proposal; it must have an _rng of the same arguments",
                          call->token->text);
    mh_tensor draw = mh_distribution_apply(tracer->context, &callee, arguments, call->count);
    if (!mh_tensor_rank(&draw)) {
        mh_node first = *draw.nodes;
        draw = mh_tensor_new(tracer->context, (mh_type){draw.type.base, 1},
                             (size_t[MH_MAX_RANK]){r->count});
        for (size_t i = 0; i < r->count; i++)
            draw.nodes[i] =
                i ? *mh_distribution_apply(tracer->context, &callee, arguments, call->count).nodes
                  : first;
    }
    if (draw.count != r->count)
        mh_context_refuse(tracer->context,
                          "this draws %zu values; the jump moves %zu, starting with %s", draw.count,
                          r->count, r->state.names[r->moved[0]]);
    mh_context_check(tracer->context);
    return draw;
}

static void compile(mh_compilation *job, void *context) {
    const request *r = context;
    const mh_expression *call = parse(job, r->text);
    mh_tracer *tracer = job->tracer;
    mh_tensor draw = trace_draw(job, r, call);
    r->proposal->draw =
        mh_program_of_outputs(job->arena, tracer->context->tape, draw.nodes, draw.count);

    mh_tensor *arguments = trace_arguments(job, r, call, MH_BLOCK_MODEL);
    for (size_t i = 0; i < draw.count; i++)
        draw.nodes[i] = mh_tape_input(tracer->context->tape, r->state.count + i);
    arguments[0] = draw;
    mh_node density =
        *mh_distribution_apply(tracer->context, call->callee, arguments, call->count + 1).nodes;
    mh_context_check(tracer->context);
    r->proposal->log_density = mh_program_of_density(job->arena, tracer->context->tape, density,
                                                     r->state.count + r->count);
}

mh_status mh_proposal_compile(mh_arena *arena, const mh_value *text, const mh_columns *state,
                              const size_t *moved, size_t count, mh_data *data,
                              mh_proposal *proposal, mh_error *error) {
    request r = {text, *state, moved, count, proposal};
    return mh_compilation_run(arena, data, compile, &r, error);
}
