/* Runs the passes. Each stage has an arena of its own, which is freed as soon as the next is done,
 * so that a large model is held only about twice at any time. */
#include "model/tape/parts.h"

#include "base/threads.h"

mh_code mh_code_compile(mh_arena *arena, mh_graph graph, mh_arena *spent) {
    mh_arena *work = mh_arena_new(NULL);
    mh_tape *instructions = mh_pass_select(work, graph);
    instructions->functions = mh_arena_copy(work, instructions->functions,
                                            instructions->function_count, sizeof(mh_function));
    mh_arena_free(spent);
    mh_code code = mh_pass_assemble(arena, instructions, mh_pass_schedule(work, instructions));
    mh_arena_free(work);
    return code;
}

void mh_part_keep_functions(mh_arena *arena, mh_part *part, const mh_tape *tape) {
    part->functions =
        mh_arena_copy(arena, tape->functions, tape->function_count, sizeof(mh_function));
    part->function_count = tape->function_count;
}

/* Compiles the density, and gives a graph of that and its gradient. */
static mh_graph compile_plain(mh_arena *arena, mh_graph graph, size_t input_count, mh_part *part) {
    mh_arena *unnested = mh_arena_new(NULL);
    part->codes[MH_CODE_PLAIN] = mh_code_compile(arena, mh_pass_unnest(unnested, graph), unnested);
    mh_node *results = MH_NEW(graph.tape->arena, mh_node, 1 + input_count);
    results[0] = graph.results[0];
    mh_pass_differentiate(graph.tape, results[0], results + 1, input_count);
    mh_part_keep_functions(arena, part, graph.tape);
    return (mh_graph){graph.tape, results, 1 + input_count};
}

static void compile_gradient(mh_arena *arena, mh_graph graph, mh_arena *spent, mh_part *part) {
    mh_code *code = &part->codes[MH_CODE_GRADIENT];
    *code = mh_code_compile(arena, graph, spent);
    part->codes[MH_CODE_SINGLE] = mh_pass_narrow(arena, code, part->functions);
}

mh_part mh_part_of_whole(mh_arena *arena, mh_graph graph, size_t input_count, mh_arena *spent) {
    mh_part whole = {0};
    compile_gradient(arena, compile_plain(arena, graph, input_count, &whole), spent, &whole);
    return whole;
}

/* So that no rows are made for the primitives of other parts. */
static void forget_uncalled(mh_arena *arena, mh_part *part) {
    mh_function *called = MH_NEW(arena, mh_function, part->function_count);
    for (size_t i = 0; i < part->function_count; i++)
        if (!part->functions[i].primitive)
            called[i] = part->functions[i];
    for (const mh_code *code = part->codes; code < part->codes + MH_CODE_SINGLE; code++)
        for (size_t i = 0; i < code->run_count; i++)
            if (mh_op_is_of_call(code->runs[i].op))
                called[code->runs[i].function] = part->functions[code->runs[i].function];
    part->functions = called;
}

typedef struct {
    const mh_cut *cut;
    mh_parts *parts;
    mh_arena *arenas[MH_MOST_PARTS];
} compilation;

/* Its results are only the slopes that it has, and for now their places are their inputs. */
static void compile_part(void *self, size_t index) {
    const compilation *c = self;
    mh_arena *arena = c->arenas[index], *work = mh_arena_new(NULL);
    mh_part *part = &c->parts->parts[index];
    size_t input_count = c->parts->input_count, count = 0;
    mh_graph graph = compile_plain(arena, mh_cut_copy_part(work, c->cut, index), input_count, part);
    for (size_t i = 0; i < input_count; i++) {
        if (mh_node_equals(graph.results[1 + i], 0))
            continue;
        MH_APPEND(arena, part->places, count, (int32_t)i);
        graph.results[count] = graph.results[1 + i];
    }
    graph.count = 1 + count;
    compile_gradient(arena, graph, work, part);
    forget_uncalled(arena, part);
}

static size_t count_slopes(const mh_part *part) {
    return part->codes[MH_CODE_GRADIENT].result_count - 1;
}

/* A part writes a slope into the gradient if no other has one by that input. */
static void place_slopes(mh_arena *arena, mh_parts *all) {
    mh_arena *work = mh_arena_new(NULL);
    uint32_t *counts = MH_NEW(work, uint32_t, all->input_count);
    size_t *next = MH_NEW(work, size_t, all->input_count), source_count = 0;
    for (const mh_part *part = all->parts; part < all->parts + all->count; part++)
        for (size_t k = 0; k < count_slopes(part); k++)
            counts[part->places[k]]++;
    for (uint32_t input = 0; input < all->input_count; input++) {
        if (counts[input] == 1)
            continue;
        MH_APPEND(arena, all->slopes, all->slope_count, (mh_shared_slope){input, counts[input]});
        next[input] = source_count;
        source_count += counts[input];
    }
    all->sources = MH_NEW(arena, uint32_t, source_count);
    all->partial_count = all->count;
    for (const mh_part *part = all->parts; part < all->parts + all->count; part++)
        for (size_t k = 0; k < count_slopes(part); k++) {
            int32_t input = part->places[k];
            if (counts[input] == 1)
                continue;
            all->sources[next[input]++] = (uint32_t)all->partial_count;
            part->places[k] = ~(int32_t)all->partial_count++;
        }
    mh_arena_free(work);
}

const mh_parts *mh_parts_compile(mh_arena *arena, const mh_cut *cut, size_t input_count) {
    compilation c = {.cut = cut, .parts = MH_NEW(arena, mh_parts, 1)};
    *c.parts = (mh_parts){.parts = MH_NEW(arena, mh_part, cut->count),
                          .count = cut->count,
                          .input_count = input_count};
    for (size_t i = 0; i < cut->count; i++)
        c.arenas[i] = mh_arena_new(arena);
    mh_threads_share(cut->count, compile_part, &c);
    place_slopes(arena, c.parts);
    return c.parts;
}
