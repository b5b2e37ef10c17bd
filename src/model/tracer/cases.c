#include "model/tracer/cases.h"

enum { MOST_CASES = 50000 }; /* of one statement, and undecided passes of one loop */

/* Such a statement changes nothing but `target` until its last step, so it can be begun again. */
static bool can_be_repeated(const mh_statement *statement) {
    mh_statement_kind kind = statement->kind;
    return kind == MH_STATEMENT_DECLARE || kind == MH_STATEMENT_ASSIGN ||
           kind == MH_STATEMENT_UPDATE || kind == MH_STATEMENT_TILDE ||
           kind == MH_STATEMENT_INCREMENT || kind == MH_STATEMENT_LOGP;
}

/* False, with all as it was before, if the statement has to be split. */
static bool try_whole(mh_tracer *tracer, mh_statement_rule *rule, const mh_statement *statement) {
    mh_context *context = tracer->context;
    const mh_tracer before = *tracer;
    mh_stack *const stack = context->stack, *const caller_stack = context->caller_stack;
    const mh_stack_mark mark = stack->top, caller_mark = caller_stack->top;
    const mh_token *const called_at = context->called_at;
    jmp_buf here, *const outer = context->split;
    context->split = &here;
    if (!setjmp(here)) {
        rule(tracer, statement);
        context->split = outer;
        mh_stack_release(stack, mark);
        return true;
    }
    *tracer = before;
    context->split = outer;
    context->called_at = called_at;
    context->stack = stack;
    context->caller_stack = caller_stack;
    mh_stack_release(stack, mark);
    mh_stack_release(caller_stack, caller_mark);
    mh_trace_follow(tracer, tracer->path);
    return false;
}

static void check_count(mh_context *context, double count) {
    if (count > MOST_CASES)
        mh_context_refuse(context,
                          "whole-number parameters can make this any of %.0f values, and the limit "
                          "is %d; give them narrower bounds, or use a comparison instead",
                          count, MOST_CASES);
}

/* `cases` counts those that the statement has been split into so far. */
static void trace_cases(mh_tracer *tracer, mh_statement_rule *rule, const mh_statement *statement,
                        double cases) {
    mh_context *context = tracer->context;
    if (try_whole(tracer, rule, statement))
        return;
    if (mh_node_is_constant(context->split_by)) {
        mh_tape_require(context->tape, mh_node_of(0), "a size or an index must be in range");
        return;
    }
    mh_assumption assumption = {context->tape, context->split_by, 0, context->assumed};
    mh_enclosure range = mh_tape_range(context->tape, assumption.integer, NULL);
    cases *= range.high - range.low + 1;
    check_count(context, cases);
    const mh_path *outer = tracer->path;
    context->assumed = &assumption;
    for (long value = (long)range.low; value <= (long)range.high; value++) {
        assumption.value = (double)value;
        context->at = statement->token;
        mh_trace_narrow(tracer, outer,
                        mh_tape_binary(context->tape, MH_OP_EQUAL, assumption.integer,
                                       mh_node_of(assumption.value)));
        trace_cases(tracer, rule, statement, cases);
        mh_context_check(context);
    }
    context->assumed = assumption.next;
    mh_trace_follow(tracer, outer);
}

void mh_trace_by_cases(mh_tracer *tracer, mh_statement_rule *rule, const mh_statement *statement) {
    if (tracer->context->has_integers && !tracer->context->is_attempting &&
        can_be_repeated(statement))
        trace_cases(tracer, rule, statement, 1);
    else
        rule(tracer, statement);
}

mh_loop_end mh_trace_loop_end(mh_tracer *tracer, const mh_expression *end, bool must_be_fixed) {
    mh_context *context = tracer->context;
    mh_stack_mark mark = context->stack->top;
    mh_tensor value = mh_trace_expression(tracer, end);
    mh_enclosure range = {0};
    if (!must_be_fixed && context->has_integers && value.type.base == MH_INT &&
        !mh_tensor_rank(&value))
        range = mh_tape_range(context->tape, *value.nodes, context->assumed);
    mh_loop_end found;
    if (range.integer.id && range.high - range.low < 0x1p53) {
        context->at = end->token;
        check_count(context, range.high - range.low + 1);
        found = (mh_loop_end){*value.nodes, (long)range.low, (long)range.high};
    } else {
        long fixed = mh_tensor_fixed_int(context, &value, "the end of a for loop");
        found = (mh_loop_end){mh_node_of((double)fixed), fixed, fixed};
    }
    mh_stack_release(context->stack, mark);
    return found;
}

mh_node mh_trace_has_pass(mh_tracer *tracer, mh_loop_end first, mh_loop_end last, long counter) {
    mh_tape *tape = tracer->context->tape;
    mh_node at = mh_node_of((double)counter), always = mh_node_of(1);
    mh_node has_begun =
        counter >= first.most ? always : mh_tape_binary(tape, MH_OP_LESS_EQUAL, first.node, at);
    mh_node goes_on =
        counter <= last.least ? always : mh_tape_binary(tape, MH_OP_LESS_EQUAL, at, last.node);
    return mh_guard_both(tracer->context, has_begun, goes_on);
}
