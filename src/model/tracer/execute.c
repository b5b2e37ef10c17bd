#include <limits.h>
#include <math.h>

#include "model/tracer/cases.h"
#include "model/tracer/inspection.h"
#include "model/tracer/message.h"
#include "model/tracer/overload.h"
#include "model/tracer/prior.h"

/* The points that have left the loop, and those that have left this pass of it. */
typedef struct mh_loop {
    struct mh_loop *outer;
    const mh_path *entered_on;
    mh_node finished, continued;
    size_t breaks, returns_before, exits_before;
} mh_loop;

static void execute(mh_tracer *tracer, const mh_statement *statement);

static bool is_reached(const mh_tracer *tracer) {
    return !mh_guard_is_never(tracer->path->guard);
}

mh_tensor *mh_trace_bind(mh_tracer *tracer, const mh_variable *variable, mh_tensor value) {
    mh_slot *slot = &tracer->frame->slots[variable->slot];
    slot->value = value;
    slot->declared_on = tracer->path;
    slot->assigned_on = NULL;
    return &slot->value;
}

mh_tensor *mh_trace_declare(mh_tracer *tracer, const mh_variable *variable) {
    size_t sizes[MH_MAX_RANK] = {0};
    for (size_t i = 0; i < mh_type_rank(variable->type); i++) {
        mh_tensor size = mh_trace_expression(tracer, variable->sizes[i]);
        tracer->context->at = variable->sizes[i]->token;
        sizes[i] = mh_tensor_fixed_size(tracer->context, &size);
    }
    tracer->context->at = variable->name;
    mh_tensor value = mh_tensor_new(tracer->context, variable->type, sizes);
    mh_tensor_fill(&value, mh_node_of(variable->type.base == MH_INT ? INT_MIN : NAN));
    mh_tensor *bound = mh_trace_bind(tracer, variable, value);
    if (tracer->inspection)
        mh_inspect_variable(tracer, variable);
    return bound;
}

void mh_trace_statements(mh_tracer *tracer, const mh_statement *first) {
    for (const mh_statement *next = first; next && is_reached(tracer); next = next->next) {
        if (next->kind == MH_STATEMENT_DECLARE)
            mh_trace_declare(tracer, next->variable);
        else
            execute(tracer, next);
    }
}

/* Leaves the calls, loops and branches that were entered since `before`. */
static void unwind(mh_tracer *tracer, const mh_tracer *before, const mh_context *context_before) {
    tracer->frame = before->frame;
    tracer->frame->loop = NULL;
    tracer->context->called_at = context_before->called_at;
    tracer->depth = before->depth;
    tracer->context->stack = context_before->stack;
    tracer->context->caller_stack = context_before->caller_stack;
    mh_trace_follow(tracer, before->path);
}

bool mh_trace_attempt(mh_tracer *tracer, const mh_statement *statement) {
    if (statement->kind == MH_STATEMENT_DECLARE) {
        mh_trace_declare(tracer, statement->variable);
        return true;
    }
    const mh_tracer before = *tracer;
    const mh_context context_before = *tracer->context;
    if (setjmp(tracer->context->give_up)) {
        unwind(tracer, &before, &context_before);
        tracer->context->is_attempting = false;
        tracer->is_undecided = true;
        return false;
    }
    tracer->context->is_attempting = true;
    execute(tracer, statement);
    tracer->context->is_attempting = false;
    return true;
}

static void run_block(mh_tracer *tracer, const mh_statement *block) {
    mh_trace_statements(tracer, block->body);
}

static void increment(mh_tracer *tracer, const mh_statement *statement) {
    mh_tensor terms = mh_trace_expression(tracer, statement->value);
    if (statement->kind == MH_STATEMENT_LOGP && mh_tensor_rank(&terms))
        mh_context_refuse(tracer->context,
                          "logp is %s; it must be one number, so put sum( ) round it",
                          mh_tensor_describe(tracer->context, &terms));
    for (size_t i = 0; i < terms.count; i++)
        mh_trace_add_term(tracer, terms.nodes[i]);
}

static void call_for_effect(mh_tracer *tracer, const mh_statement *statement) {
    if (mh_trace_call(tracer, statement->value).type.base != MH_VOID)
        mh_context_refuse(tracer->context,
                          "the value of '%s' is not used; assign it, or add it to target",
                          statement->value->token->text);
}

static size_t exits_so_far(const mh_frame *frame) {
    return frame->returns + frame->loop_exits;
}

static void branch(mh_tracer *tracer, const mh_statement *statement) {
    mh_node condition = mh_trace_condition(tracer, statement->value);
    if (mh_node_is_constant(condition)) {
        execute(tracer, condition.value != 0 ? statement->body : statement->otherwise);
        return;
    }
    const mh_path *outer = tracer->path;
    size_t exits = exits_so_far(tracer->frame);
    mh_trace_narrow(tracer, outer, condition);
    execute(tracer, statement->body);
    const mh_path *after_body = tracer->path;
    mh_trace_narrow(tracer, outer, mh_guard_not(tracer->context, condition));
    execute(tracer, statement->otherwise);
    if (exits == exits_so_far(tracer->frame))
        mh_trace_follow(tracer, outer);
    else if (is_reached(tracer))
        mh_trace_join(tracer, outer, after_body->guard);
    else
        mh_trace_follow(tracer, after_body);
}

static void begin_loop(mh_tracer *tracer, mh_loop *loop) {
    mh_frame *frame = tracer->frame;
    *loop = (mh_loop){.outer = frame->loop,
                      .entered_on = tracer->path,
                      .returns_before = frame->returns,
                      .exits_before = frame->loop_exits};
    frame->loop = loop;
}

/* The points where `happens` is 0 skip the pass. */
static void run_pass_where(mh_tracer *tracer, mh_loop *loop, const mh_statement *body,
                           mh_node happens) {
    const mh_path *start = tracer->path;
    size_t exits = loop->breaks + tracer->frame->returns;
    loop->continued =
        mh_guard_both(tracer->context, start->guard, mh_guard_not(tracer->context, happens));
    mh_trace_narrow(tracer, start, happens);
    execute(tracer, body);
    if (exits == loop->breaks + tracer->frame->returns)
        mh_trace_follow(tracer, start);
    else
        mh_trace_join(tracer, start, loop->continued);
}

static void run_pass(mh_tracer *tracer, mh_loop *loop, const mh_statement *body) {
    run_pass_where(tracer, loop, body, mh_node_of(1));
}

static void end_loop(mh_tracer *tracer, const mh_loop *loop) {
    mh_frame *frame = tracer->frame;
    frame->loop = loop->outer;
    frame->loop_exits = loop->exits_before;
    if (frame->returns == loop->returns_before)
        mh_trace_follow(tracer, loop->entered_on);
    else
        mh_trace_join(tracer, loop->entered_on, loop->finished);
}

static _Noreturn void refuse_steps(mh_tracer *tracer) {
    mh_context_refuse(tracer->context,
                      "the program's loops run too long; the limit is %d statements in all",
                      MH_MAX_STEPS);
}

/* Stan computes the upper end again before each pass. */
static void run_for(mh_tracer *tracer, const mh_statement *statement) {
    mh_loop_end first = mh_trace_loop_end(tracer, statement->ends[0], false);
    mh_loop_end last = mh_trace_loop_end(tracer, statement->ends[1], statement->end_may_move);
    if (!statement->may_stop_early && !statement->end_may_move &&
        last.most - first.least >= MH_MAX_STEPS)
        refuse_steps(tracer);
    mh_tensor counter = mh_tensor_scalar(tracer->context, MH_INT, mh_node_of(0));
    mh_trace_bind(tracer, statement->variable, counter);
    mh_loop loop;
    begin_loop(tracer, &loop);
    for (long i = first.least; i <= last.most && is_reached(tracer); i++) {
        counter.nodes->value = (double)i;
        run_pass_where(tracer, &loop, statement->body, mh_trace_has_pass(tracer, first, last, i));
        if (statement->end_may_move && is_reached(tracer))
            last = mh_trace_loop_end(tracer, statement->ends[1], true);
    }
    end_loop(tracer, &loop);
}

/* As in Stan, a matrix goes column by column, and each item is copied as its pass begins. So the
 * loop sees what earlier passes did to a variable; any other expression is computed once. */
static void run_foreach(mh_tracer *tracer, const mh_statement *statement) {
    mh_tensor items = mh_trace_value(tracer, statement->value);
    if (!mh_tensor_rank(&items))
        mh_context_refuse(tracer->context,
                          "the loop is over a single %s; give a range or a container",
                          items.members ? "tuple" : "number");
    if (statement->value->kind != MH_EXPRESSION_VARIABLE &&
        statement->value->kind != MH_EXPRESSION_TUPLE)
        items = mh_tuple_copy(tracer->context, &items);
    bool is_matrix = !items.type.arrays && items.type.base == MH_MATRIX;
    size_t rows = items.sizes[0], count = is_matrix ? items.count : rows;
    mh_loop loop;
    begin_loop(tracer, &loop);
    for (size_t i = 0; i < count && is_reached(tracer); i++) {
        mh_stack_mark mark = tracer->context->stack->top;
        mh_tensor item = mh_tuple_item(tracer->context, &items, i % rows);
        if (is_matrix)
            item = mh_tensor_item(&item, i / rows);
        mh_trace_bind(tracer, statement->variable, mh_tuple_copy(tracer->context, &item));
        run_pass(tracer, &loop, statement->body);
        mh_stack_release(tracer->context->stack, mark);
    }
    end_loop(tracer, &loop);
}

/* `guarded` of the passes so far were not taken by every point. An attempt goes on after the loop,
 * which leaves the rest of its statement checked. */
static bool may_pass_again(mh_tracer *tracer, size_t passes, size_t guarded) {
    if (tracer->context->is_attempting && guarded > MH_MAX_ATTEMPTED_PASSES) {
        tracer->is_undecided = true;
        return false;
    }
    if (tracer->is_at_point && tracer->context->block == MH_BLOCK_GENERATED_QUANTITIES &&
        passes > MH_MAX_PASSES_AT_POINT)
        refuse_steps(tracer);
    if (guarded > MH_MAX_GUARDED_PASSES)
        mh_context_refuse(tracer->context,
                          "a while loop whose end depends on a parameter is not supported outside "
                          "generated quantities; bound it by a count of at most %d passes",
                          MH_MAX_GUARDED_PASSES);
    return true;
}

/* A condition on a parameter is traced exactly as long as the data bound the number of passes. */
static void run_while(mh_tracer *tracer, const mh_statement *statement) {
    const mh_expression *test = statement->value;
    if (test->kind == MH_EXPRESSION_NUMBER && test->number.value != 0 && !statement->may_stop_early)
        refuse_steps(tracer);
    mh_loop loop;
    begin_loop(tracer, &loop);
    for (size_t passes = 0, guarded = 0;
         is_reached(tracer) && may_pass_again(tracer, passes, guarded); passes++) {
        const mh_path *before = tracer->path;
        mh_stack_mark mark = tracer->context->stack->top;
        mh_node condition = mh_trace_condition(tracer, test);
        mh_stack_release(tracer->context->stack, mark);
        mh_node stops =
            mh_guard_both(tracer->context, before->guard, mh_guard_not(tracer->context, condition));
        loop.finished = mh_guard_either(tracer->context, loop.finished, stops);
        mh_trace_narrow(tracer, before, condition);
        run_pass(tracer, &loop, statement->body);
        guarded += tracer->path != before;
    }
    end_loop(tracer, &loop);
}

static void leave_pass(mh_tracer *tracer, const mh_statement *statement) {
    mh_loop *loop = tracer->frame->loop;
    bool breaks = statement->kind == MH_STATEMENT_BREAK;
    mh_node *left = breaks ? &loop->finished : &loop->continued;
    *left = mh_guard_either(tracer->context, *left, tracer->path->guard);
    loop->breaks += breaks;
    tracer->frame->loop_exits++;
    mh_trace_narrow(tracer, tracer->path, mh_node_of(0));
}

static void merge_result(mh_tracer *tracer, const mh_tensor *result, const mh_tensor *value) {
    for (size_t k = 0; k < result->member_count; k++)
        merge_result(tracer, &result->members[k], &value->members[k]);
    for (size_t i = 0; i < result->count; i++)
        result->nodes[i] = mh_tape_select(tracer->context->tape, tracer->path->guard,
                                          value->nodes[i], result->nodes[i]);
}

static void keep_result(mh_tracer *tracer, const mh_tensor *value) {
    mh_frame *frame = tracer->frame;
    mh_tensor *result = &frame->result;
    if (mh_count_promotions(&frame->function->result, value) == SIZE_MAX)
        mh_context_refuse(tracer->context, "%s is returned; '%s' is declared to return %s",
                          mh_tensor_describe(tracer->context, value), frame->function->name->text,
                          mh_trace_type_name(tracer, &frame->function->result));
    if (!frame->returns) {
        mh_context_swap_stacks(tracer->context);
        *result = mh_trace_promote(tracer, &frame->function->result,
                                   mh_tuple_copy(tracer->context, value));
        mh_context_swap_stacks(tracer->context);
        return;
    }
    if (!mh_tuple_same_shape(result, value)) {
        mh_context_give_up(tracer->context);
        mh_context_refuse(tracer->context,
                          "a result whose size depends on a parameter or a draw is not supported; "
                          "found both %s and %s",
                          mh_tensor_describe(tracer->context, result),
                          mh_tensor_describe(tracer->context, value));
    }
    merge_result(tracer, result, value);
}

static void leave_function(mh_tracer *tracer, const mh_statement *statement) {
    if (statement->value) {
        mh_tensor value = mh_trace_value(tracer, statement->value);
        keep_result(tracer, &value);
    }
    tracer->frame->returns++;
    mh_trace_narrow(tracer, tracer->path, mh_node_of(0));
}

static void (*const rules[])(mh_tracer *tracer, const mh_statement *statement) = {
    [MH_STATEMENT_BLOCK] = run_block,
    [MH_STATEMENT_ASSIGN] = mh_trace_assignment,
    [MH_STATEMENT_UPDATE] = mh_trace_assignment,
    [MH_STATEMENT_TILDE] = mh_trace_tilde,
    [MH_STATEMENT_INCREMENT] = increment,
    [MH_STATEMENT_LOGP] = increment,
    [MH_STATEMENT_PRIOR] = mh_trace_prior,
    [MH_STATEMENT_ODE] = mh_trace_ode,
    [MH_STATEMENT_CALL] = call_for_effect,
    [MH_STATEMENT_IF] = branch,
    [MH_STATEMENT_FOR] = run_for,
    [MH_STATEMENT_FOREACH] = run_foreach,
    [MH_STATEMENT_WHILE] = run_while,
    [MH_STATEMENT_BREAK] = leave_pass,
    [MH_STATEMENT_CONTINUE] = leave_pass,
    [MH_STATEMENT_RETURN] = leave_function,
    [MH_STATEMENT_PRINT] = mh_trace_print,
    [MH_STATEMENT_REJECT] = mh_trace_reject,
    [MH_STATEMENT_FATAL_ERROR] = mh_trace_fatal_error,
};

static void execute(mh_tracer *tracer, const mh_statement *statement) {
    if (!statement || !is_reached(tracer))
        return;
    const mh_token *outer = tracer->context->at;
    mh_stack_mark mark = tracer->context->stack->top;
    size_t live_count = tracer->live_count;
    tracer->context->at = statement->token;
    if (++tracer->steps > MH_MAX_STEPS)
        refuse_steps(tracer);
    mh_trace_descend(tracer);
    mh_trace_by_cases(tracer, rules[statement->kind], statement);
    mh_context_check(tracer->context);
    tracer->depth--;
    tracer->context->at = outer;
    tracer->live_count = live_count;
    mh_stack_release(tracer->context->stack, mark);
}
