#include "model/language/tracer.h"

#include <stdarg.h>
#include <stdio.h>

#include "model/language/inspection.h"
#include "model/language/message.h"

enum { SPARE_LIFE = 4096 }; /* work after which the spare arena is freed */

static void free_spare(void *object) {
    mh_tracer *tracer = object;
    mh_arena_free(tracer->spare);
}

mh_tracer *mh_tracer_new(mh_arena *arena, mh_escape *escape, const mh_syntax *syntax) {
    static const mh_path everywhere = {{1, 0}, NULL};
    mh_tracer *tracer = MH_NEW(arena, mh_tracer, 1);
    *tracer = (mh_tracer){.arena = arena,
                          .escape = escape,
                          .is_formula = syntax->is_formula,
                          .path = &everywhere,
                          .frame = MH_NEW(arena, mh_frame, 1),
                          .at = syntax->start,
                          .stack = mh_stack_new(arena),
                          .caller_stack = mh_stack_new(arena)};
    tracer->frame->slots = MH_NEW(arena, mh_slot, syntax->slots);
    mh_arena_defer(arena, free_spare, tracer);
    return tracer;
}

void mh_trace_refuse(mh_tracer *tracer, const char *format, ...) {
    mh_error *error = tracer->escape->error;
    char message[sizeof error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    mh_error_set(error, MH_BAD_INPUT, mh_token_place(tracer->at), "%s", message);
    if (tracer->called_at)
        mh_error_note(error, mh_token_place(tracer->called_at), MH_REACHED_FROM);
    mh_escape_take(tracer->escape);
}

void mh_trace_check(mh_tracer *tracer) {
    if (mh_tape_is_full(tracer->tape))
        mh_trace_refuse(tracer, "the model is too large; the limit is %d operands",
                        MH_MAX_TAPE_OPERANDS);
    const char *fault = mh_tape_take_fault(tracer->tape);
    if (fault && tracer->inspection)
        mh_inspect_fault(tracer, fault);
    if (fault)
        mh_trace_refuse(tracer, MH_ALWAYS_FAILS "%s", fault);
}

void mh_trace_descend(mh_tracer *tracer) {
    mh_trace_spend(tracer, 1);
    if (++tracer->depth > MH_MAX_DEPTH)
        mh_trace_refuse(tracer,
                        "calls, statements and operators are nested too deeply; the limit is %d "
                        "levels, and the data must decide where a recursion ends",
                        MH_MAX_DEPTH);
}

void mh_trace_spend(mh_tracer *tracer, double work) {
    tracer->work += work;
    if (tracer->work > MH_MAX_WORK)
        mh_trace_refuse(tracer, "the model takes too long to trace; the limit is %d operations",
                        MH_MAX_WORK);
}

void *mh_trace_push(mh_tracer *tracer, size_t count, size_t size) {
    size_t bytes = count * size;
    if ((tracer->stack->held + tracer->caller_stack->held + bytes) >> 20 >= MH_MAX_MEGABYTES)
        mh_trace_refuse(tracer, "the model's variables are too large; the limit is %d MB",
                        MH_MAX_MEGABYTES);
    void *items = mh_stack_push(tracer->stack, bytes);
    if (!items)
        mh_trace_refuse(tracer, "there is no memory for %zu more numbers; use smaller sizes",
                        count);
    return items;
}

void mh_trace_swap_stacks(mh_tracer *tracer) {
    mh_stack *other = tracer->caller_stack;
    tracer->caller_stack = tracer->stack;
    tracer->stack = other;
}

mh_arena *mh_trace_spare(mh_tracer *tracer) {
    if (!tracer->spare || tracer->work > tracer->spare_renewed_at + SPARE_LIFE) {
        mh_arena_free(tracer->spare);
        tracer->spare = mh_arena_new(NULL);
        tracer->spare_renewed_at = tracer->work;
    }
    return tracer->spare;
}

mh_node mh_guard_both(mh_tracer *tracer, mh_node a, mh_node b) {
    if (mh_node_is_constant(a))
        return a.value != 0 ? b : a;
    if (mh_node_is_constant(b))
        return b.value != 0 ? a : b;
    return mh_tape_binary(tracer->tape, MH_OP_AND, a, b);
}

mh_node mh_guard_either(mh_tracer *tracer, mh_node a, mh_node b) {
    if (mh_node_is_constant(a))
        return a.value != 0 ? a : b;
    if (mh_node_is_constant(b))
        return b.value != 0 ? b : a;
    return mh_tape_binary(tracer->tape, MH_OP_OR, a, b);
}

mh_node mh_guard_not(mh_tracer *tracer, mh_node a) {
    return mh_tape_unary(tracer->tape, MH_OP_NOT, a);
}

void mh_trace_follow(mh_tracer *tracer, const mh_path *path) {
    tracer->path = path;
    mh_node guard = path->guard;
    if (tracer->fatal_sites)
        guard = mh_guard_both(tracer, guard, mh_guard_not(tracer, tracer->fatal_sites->reached));
    mh_tape_set_guard(tracer->tape, guard);
}

static void follow_new(mh_tracer *tracer, const mh_path *wider, mh_node guard) {
    static const mh_path nowhere = {{0, 0}, NULL};
    mh_path path = {guard, wider};
    if (mh_guard_is_never(guard))
        mh_trace_follow(tracer, &nowhere);
    else if (guard.id == wider->guard.id)
        mh_trace_follow(tracer, wider);
    else
        mh_trace_follow(tracer, mh_arena_copy(tracer->arena, &path, 1, sizeof path));
}

void mh_trace_narrow(mh_tracer *tracer, const mh_path *wider, mh_node condition) {
    follow_new(tracer, wider, mh_guard_both(tracer, wider->guard, condition));
}

void mh_trace_join(mh_tracer *tracer, const mh_path *wider, mh_node guard) {
    if (!mh_guard_is_never(guard))
        follow_new(tracer, wider, mh_guard_either(tracer, tracer->path->guard, guard));
}

static void check_has_target(mh_tracer *tracer) {
    if (tracer->block != MH_BLOCK_MODEL && tracer->block != MH_BLOCK_TRANSFORMED_PARAMETERS)
        mh_trace_refuse(tracer, "the log density is used here; ~ and target belong in the model "
                                "block and in the _lp functions that it calls");
}

void mh_trace_add_term(mh_tracer *tracer, mh_node term) {
    check_has_target(tracer);
    if (tracer->inspection && !mh_inspect_term(tracer, term))
        return;
    if (!mh_node_is_constant(tracer->path->guard))
        term = mh_tape_select(tracer->tape, tracer->path->guard, term, mh_node_of(0));
    if (tracer->term_count == MH_COUNT(tracer->terms))
        mh_trace_target(tracer);
    tracer->terms[tracer->term_count++] = term;
}

mh_node mh_trace_target(mh_tracer *tracer) {
    check_has_target(tracer);
    mh_node sum = mh_tape_sum(tracer->tape, tracer->terms, tracer->term_count);
    tracer->terms[0] = sum;
    tracer->term_count = 1;
    return sum;
}
