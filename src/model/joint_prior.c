#include "model/joint_prior.h"

#include <math.h>

#include "model/compilation.h"
#include "model/library/distribution.h"
#include "model/tape/entry.h"
#include "model/tracer/prior.h"

typedef struct {
    mh_model_source source;
    size_t dimension;
    mh_joint_prior *prior; /* stays NULL if there is none */
    bool has_no_logp;
} request;

static bool is_whole(const mh_variable *parameter) {
    return parameter->type.base == MH_INT;
}

static mh_node box_width(mh_tape *tape, const mh_variable *parameter, const mh_bounds *bounds) {
    mh_node width = mh_tape_binary(tape, MH_OP_SUB, bounds->upper, bounds->lower);
    return is_whole(parameter) ? mh_tape_binary(tape, MH_OP_ADD, width, mh_node_of(1)) : width;
}

/* Adds the uniform density of a parameter without a prior. False if it has none. */
static bool trace_box(mh_compilation *job, const mh_variable *parameter) {
    mh_tape *tape = job->context->tape;
    if (!parameter->bounds[MH_LOWER] || !parameter->bounds[MH_UPPER])
        return false;
    mh_declared_bounds all = mh_declared_trace_bounds(job, parameter);
    for (size_t i = 0; i < mh_compilation_value(job, parameter)->count; i++) {
        mh_bounds bounds = mh_declared_box_at(tape, parameter, &all, i);
        if (mh_node_equals(bounds.lower, -INFINITY) || mh_node_equals(bounds.upper, INFINITY))
            return false;
        mh_node log_width = mh_tape_unary(tape, MH_OP_LOG, box_width(tape, parameter, &bounds));
        mh_trace_add_term(job->tracer, mh_tape_unary(tape, MH_OP_NEG, log_width));
    }
    return true;
}

static bool can_be_drawn(const mh_callee *callee) {
    return !callee->family || mh_family_has(callee->family, MH_FAMILY_RNG);
}

/* NULL unless every parameter can be drawn. */
static const mh_program *compile_density(mh_compilation *job, size_t dimension) {
    mh_prelude_declare_parameters(job, NULL, NULL);
    mh_compilation_trace_block(job, MH_BLOCK_MODEL);
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_variable *parameter = declaration->variable;
        if (parameter->prior ? !can_be_drawn(parameter->prior->callee) : !trace_box(job, parameter))
            return NULL;
    }
    mh_node log_density = mh_trace_target(job->tracer);
    mh_context_check(job->context);
    return mh_program_of_density(job->arena, job->context->tape, log_density, dimension);
}

/* A new tape, whose inputs are the parameters up to the end of that factor. Nothing requires them
 * to be within their bounds. */
static mh_tape *begin_tape(mh_compilation *job, const mh_prior_factor *factor) {
    mh_tape *tape = mh_compilation_new_tape(job, MH_BLOCK_GENERATED_QUANTITIES);
    size_t row = 0;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_tensor *value = mh_compilation_value(job, declaration->variable);
        for (size_t i = 0; i < value->count && row < factor->first + factor->count; i++)
            value->nodes[i] = mh_tape_input(tape, row++);
    }
    return tape;
}

static void draw_in_box(mh_compilation *job, const mh_variable *parameter, size_t count,
                        mh_node *draws) {
    mh_tape *tape = job->context->tape;
    mh_declared_bounds all = mh_declared_trace_bounds(job, parameter);
    for (size_t i = 0; i < count; i++) {
        mh_bounds bounds = mh_declared_box_at(tape, parameter, &all, i);
        mh_node share = mh_tape_variate(tape, MH_VARIATE_UNIFORM, mh_node_of(0));
        mh_node step = mh_tape_binary(tape, MH_OP_MUL, share, box_width(tape, parameter, &bounds));
        if (is_whole(parameter))
            step = mh_tape_unary(tape, MH_OP_FLOOR, step);
        draws[i] = mh_tape_binary(tape, MH_OP_ADD, bounds.lower, step);
    }
}

static void draw_jointly(mh_compilation *job, const mh_expression *call, size_t count,
                         mh_node *draws) {
    const mh_tensor *given = mh_trace_parts(job->tracer, call);
    mh_callee callee = *call->callee;
    callee.part = MH_FAMILY_RNG;
    job->context->at = call->token;
    mh_tensor draw = mh_distribution_apply(job->context, &callee, given + 1, call->count - 1);
    if (draw.count != count)
        mh_context_refuse(job->context, "this draws %zu values, and the parameter has %zu",
                          draw.count, count);
    for (size_t i = 0; i < count; i++)
        draws[i] = draw.nodes[i];
}

/* `outputs` gets the draws and the cuts. Returns whether any element is cut. */
static bool draw_each(mh_compilation *job, const mh_variable *parameter, size_t count,
                      mh_node *outputs) {
    mh_elementwise_prior prior = mh_trace_elementwise_prior(job->tracer, parameter);
    bool is_cut = false;
    for (size_t i = 0; i < count; i++) {
        mh_element_prior own = mh_trace_element_prior(job->tracer, &prior, i);
        outputs[i] = mh_family_draw_in_support(job->context->tape, prior.family, own.arguments);
        outputs[count + i] = own.cuts[0];
        outputs[2 * count + i] = own.cuts[1];
        is_cut |= own.is_cut;
    }
    return is_cut;
}

static const mh_program *compile_share(mh_compilation *job, const mh_variable *parameter,
                                       const mh_prior_factor *factor, mh_node *shares) {
    mh_tape *tape = begin_tape(job, factor);
    mh_elementwise_prior prior = mh_trace_elementwise_prior(job->tracer, parameter);
    for (size_t i = 0; i < factor->count; i++) {
        mh_element_prior own = mh_trace_element_prior(job->tracer, &prior, i);
        mh_node x = mh_compilation_value(job, parameter)->nodes[i];
        x = mh_tape_binary(tape, MH_OP_FMAX, x, own.ends[0]);
        x = mh_tape_binary(tape, MH_OP_FMIN, x, own.ends[1]);
        mh_node part = mh_family_log_mass(tape, prior.family, own.cuts[0], x, own.arguments);
        mh_node all =
            mh_family_log_mass(tape, prior.family, own.cuts[0], own.cuts[1], own.arguments);
        mh_node is_below = mh_tape_binary(
            tape, MH_OP_LESS, mh_compilation_value(job, parameter)->nodes[i], own.ends[0]);
        shares[i] = mh_tape_select(tape, is_below, mh_node_of(-INFINITY),
                                   mh_tape_binary(tape, MH_OP_SUB, part, all));
    }
    mh_context_check(job->context);
    return mh_program_of_outputs(job->arena, tape, shares, factor->count);
}

/* Returns whether any element is cut. */
static bool draw_parameter(mh_compilation *job, const mh_variable *parameter, size_t count,
                           mh_node *outputs) {
    if (!parameter->prior)
        draw_in_box(job, parameter, count, outputs);
    else if (parameter->prior->callee->joint && is_whole(parameter))
        for (size_t i = 0; i < count; i++)
            draw_jointly(job, parameter->prior, 1, &outputs[i]);
    else if (parameter->prior->callee->joint)
        draw_jointly(job, parameter->prior, count, outputs);
    else
        return draw_each(job, parameter, count, outputs);
    return false;
}

/* A rejection would spoil every output, and not just the parameter that is at fault. */
static const mh_program *compile_together(mh_compilation *job, size_t dimension) {
    mh_tape *tape = begin_tape(job, &(mh_prior_factor){0});
    mh_node *outputs = MH_NEW(job->tracing, mh_node, 3 * dimension), *own = outputs;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        const mh_tensor *value = mh_compilation_value(job, declaration->variable);
        if (value->count > 0 && draw_parameter(job, declaration->variable, value->count, own))
            return NULL;
        for (size_t i = 0; i < value->count; i++)
            value->nodes[i] = *own++;
    }
    mh_context_check(job->context);
    for (uint32_t id = 1; id < tape->count; id++)
        if (mh_op_rejects(mh_tape_at(tape, id).op))
            return NULL;
    return mh_program_of_outputs(job->arena, tape, outputs, dimension);
}

static mh_prior_factor compile_factor(mh_compilation *job, const mh_variable *parameter,
                                      size_t first) {
    size_t count = mh_compilation_value(job, parameter)->count;
    mh_prior_factor factor = {.first = first, .count = count};
    mh_node *outputs = MH_NEW(job->tracing, mh_node, 3 * count);
    mh_tape *tape = begin_tape(job, &factor);
    bool is_cut = draw_parameter(job, parameter, count, outputs);
    mh_context_check(job->context);
    factor.draw = mh_program_of_outputs(job->arena, tape, outputs, is_cut ? 3 * count : count);
    if (is_cut)
        factor.share = compile_share(job, parameter, &factor, outputs);
    return factor;
}

static void compile(mh_compilation *job, void *context) {
    request *r = context;
    mh_prelude_trace_data(job, &r->source, NULL);
    if (!job->syntax->blocks[MH_BLOCK_MODEL])
        return;
    mh_joint_prior prior = {.log_density = compile_density(job, r->dimension)};
    if (!prior.log_density)
        return;
    size_t first = 0;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS) {
        size_t count = mh_compilation_value(job, declaration->variable)->count;
        if (count > 0)
            MH_APPEND(job->arena, prior.factors, prior.factor_count,
                      compile_factor(job, declaration->variable, first));
        first += count;
    }
    if (r->has_no_logp)
        prior.together = compile_together(job, r->dimension);
    r->prior = mh_arena_copy(job->arena, &prior, 1, sizeof prior);
}

mh_status mh_joint_prior_compile(mh_arena *arena, const mh_model *model,
                                 const mh_joint_prior **prior, mh_error *error) {
    request r = {model->source, model->parameters.count, NULL, !model->source.code};
    r.source.code = r.source.ode = NULL;
    MH_TRY(mh_compilation_run(arena, r.source.data, compile, &r, error));
    *prior = r.prior;
    return MH_OK;
}
