#include "model/tracer/tracer.h"

#include "model/tracer/inspection.h"
#include "model/tracer/message.h"

mh_tracer *mh_tracer_new(mh_arena *arena, mh_escape *escape, const mh_syntax *syntax) {
    static const mh_path everywhere = {{1, 0}, NULL};
    mh_tracer *tracer = MH_NEW(arena, mh_tracer, 1);
    tracer->context = mh_context_new(arena, escape, syntax->is_formula, syntax->start);
    tracer->path = &everywhere;
    tracer->frame = MH_NEW(arena, mh_frame, 1);
    tracer->frame->slots = MH_NEW(arena, mh_slot, syntax->slots);
    return tracer;
}

void mh_trace_descend(mh_tracer *tracer) {
    mh_context_spend(tracer->context, 1);
    if (++tracer->depth > MH_MAX_DEPTH)
        mh_context_refuse(tracer->context,
                          "calls, statements and operators are nested too deeply; the limit is %d "
                          "levels, and the data must decide where a recursion ends",
                          MH_MAX_DEPTH);
}

void mh_trace_follow(mh_tracer *tracer, const mh_path *path) {
    tracer->path = path;
    mh_node guard = path->guard;
    if (tracer->fatal_sites)
        guard = mh_guard_both(tracer->context, guard,
                              mh_guard_not(tracer->context, tracer->fatal_sites->reached));
    mh_tape_set_guard(tracer->context->tape, guard);
}

static void follow_new(mh_tracer *tracer, const mh_path *wider, mh_node guard) {
    static const mh_path nowhere = {{0, 0}, NULL};
    mh_path path = {guard, wider};
    if (mh_guard_is_never(guard))
        mh_trace_follow(tracer, &nowhere);
    else if (guard.id == wider->guard.id)
        mh_trace_follow(tracer, wider);
    else
        mh_trace_follow(tracer, mh_arena_copy(tracer->context->arena, &path, 1, sizeof path));
}

void mh_trace_narrow(mh_tracer *tracer, const mh_path *wider, mh_node condition) {
    follow_new(tracer, wider, mh_guard_both(tracer->context, wider->guard, condition));
}

void mh_trace_join(mh_tracer *tracer, const mh_path *wider, mh_node guard) {
    if (!mh_guard_is_never(guard))
        follow_new(tracer, wider, mh_guard_either(tracer->context, tracer->path->guard, guard));
}

static void check_has_target(mh_tracer *tracer) {
    if (tracer->context->block != MH_BLOCK_MODEL &&
        tracer->context->block != MH_BLOCK_TRANSFORMED_PARAMETERS)
        mh_context_refuse(
            tracer->context,
            "the log density is used here; ~, target and Jacobians belong in the model "
            "and transformed parameters blocks, and in functions that they call");
}

void mh_trace_add_term(mh_tracer *tracer, mh_node term) {
    check_has_target(tracer);
    if (tracer->inspection && !mh_inspect_term(tracer, term))
        return;
    if (!mh_node_is_constant(tracer->path->guard))
        term = mh_tape_select(tracer->context->tape, tracer->path->guard, term, mh_node_of(0));
    if (tracer->term_count == MH_COUNT(tracer->terms))
        mh_trace_target(tracer);
    tracer->terms[tracer->term_count++] = term;
}

mh_node mh_trace_target(mh_tracer *tracer) {
    check_has_target(tracer);
    mh_node sum = mh_tape_sum(tracer->context->tape, tracer->terms, tracer->term_count);
    tracer->terms[0] = sum;
    tracer->term_count = 1;
    return sum;
}
