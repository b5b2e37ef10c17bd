#include "model/values/context.h"

#include <stdarg.h>
#include <stdio.h>

enum { SPARE_LIFE = 4096 }; /* work after which the spare arena is freed */

static void free_spare(void *object) {
    mh_context *context = object;
    mh_arena_free(context->spare);
}

mh_context *mh_context_new(mh_arena *arena, mh_escape *escape, bool is_formula,
                           const mh_token *at) {
    mh_context *context = MH_NEW(arena, mh_context, 1);
    *context = (mh_context){.arena = arena,
                            .escape = escape,
                            .is_formula = is_formula,
                            .at = at,
                            .stack = mh_stack_new(arena),
                            .caller_stack = mh_stack_new(arena)};
    mh_arena_defer(arena, free_spare, context);
    return context;
}

void mh_context_refuse(mh_context *context, const char *format, ...) {
    mh_error *error = context->escape->error;
    char message[sizeof error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    mh_error_set(error, MH_BAD_INPUT, mh_token_place(context->at), "%s", message);
    if (context->called_at)
        mh_error_note(error, mh_token_place(context->called_at), MH_REACHED_FROM);
    mh_escape_take(context->escape);
}

void mh_context_check(mh_context *context) {
    if (mh_tape_is_full(context->tape))
        mh_context_refuse(context, "the model is too large; the limit is %d operands",
                          MH_MAX_TAPE_OPERANDS);
    const char *fault = mh_tape_take_fault(context->tape);
    if (fault && context->observer.self)
        context->observer.fault(context->observer.self, fault);
    if (fault)
        mh_context_refuse(context, MH_ALWAYS_FAILS "%s", fault);
}

void mh_context_spend(mh_context *context, double work) {
    context->work += work;
    if (context->work > MH_MAX_WORK)
        mh_context_refuse(context, "the model takes too long to trace; the limit is %d operations",
                          MH_MAX_WORK);
}

void *mh_context_push(mh_context *context, size_t count, size_t size) {
    size_t bytes = count * size;
    if ((context->stack->held + context->caller_stack->held + bytes) >> 20 >= MH_MAX_MEGABYTES)
        mh_context_refuse(context, "the model's variables are too large; the limit is %d MB",
                          MH_MAX_MEGABYTES);
    void *items = mh_stack_push(context->stack, bytes);
    if (!items)
        mh_context_refuse(context, "there is no memory for %zu more numbers; use smaller sizes",
                          count);
    return items;
}

mh_arena *mh_context_spare(mh_context *context) {
    if (!context->spare || context->work > context->spare_renewed_at + SPARE_LIFE) {
        mh_arena_free(context->spare);
        context->spare = mh_arena_new(NULL);
        context->spare_renewed_at = context->work;
    }
    return context->spare;
}

void mh_context_reject_case(mh_context *context) {
    context->split_by = mh_node_of(0);
    if (context->assumed)
        longjmp(*context->split, 1);
}

void mh_context_give_up(mh_context *context) {
    if (context->is_attempting)
        longjmp(context->give_up, 1);
}

void mh_context_swap_stacks(mh_context *context) {
    mh_stack *other = context->caller_stack;
    context->caller_stack = context->stack;
    context->stack = other;
}
