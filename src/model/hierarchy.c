/* Effects are sorted into levels so that the map of each depends on earlier levels alone. Its
 * Jacobian is then triangular, and the map can be undone. */
#include "model/hierarchy.h"

#include <stdlib.h>

#include "model/tape/entry.h"
#include "model/tape/excerpt.h"

typedef struct {
    mh_effect effect;
    mh_node terms[2];
} member;

static member member_of(mh_tape *tape, const mh_traced_effect *traced) {
    mh_node scale = traced->scale, multiplier = traced->multiplier;
    mh_node precision =
        mh_tape_binary(tape, MH_OP_DIV, mh_node_of(1), mh_tape_unary(tape, MH_OP_SQUARE, scale));
    mh_node shift = mh_node_equals(traced->location, 0)
                        ? mh_node_of(0)
                        : mh_tape_binary(tape, MH_OP_MUL, traced->location, precision);
    if (!mh_node_is_constant(scale))
        return (member){{.coordinate = traced->input, .is_centred = true}, {precision, shift}};
    return (member){{.coordinate = traced->input,
                     .prior_precision = precision.value,
                     .prior_shift = shift.value},
                    {mh_tape_unary(tape, MH_OP_SQUARE, multiplier), multiplier}};
}

static int compare_sizes(size_t a, size_t b) {
    return (a > b) - (a < b);
}

static int compare_terms(const member *a, const member *b) {
    int order = compare_sizes(a->terms[0].id, b->terms[0].id);
    return order ? order : compare_sizes(a->terms[1].id, b->terms[1].id);
}

static int by_group(const void *left, const void *right) {
    const member *a = left, *b = right;
    int order = compare_terms(a, b);
    return order ? order : compare_sizes(a->effect.coordinate, b->effect.coordinate);
}

/* Brings to the front those of `members` whose terms depend on none of them, and counts them. */
static size_t choose_level(mh_arena *work, const mh_tape *tape, size_t dimension, member *members,
                           size_t count) {
    bool *is_member = MH_NEW(work, bool, dimension), *depends = MH_NEW(work, bool, tape->count);
    for (size_t i = 0; i < count; i++)
        is_member[members[i].effect.coordinate] = true;
    for (uint32_t id = 1; id < tape->count; id++) {
        mh_operation operation = mh_tape_at(tape, id);
        depends[id] = operation.op == MH_OP_INPUT && is_member[(size_t)operation.terms[0].weight];
        for (size_t k = 0; k < operation.count; k++)
            depends[id] |= depends[operation.terms[k].id];
    }
    size_t chosen = 0;
    for (size_t i = 0; i < count; i++) {
        member one = members[i];
        if (depends[one.terms[0].id] || depends[one.terms[1].id])
            continue;
        members[i] = members[chosen];
        members[chosen++] = one;
    }
    return chosen;
}

static void compile_terms(mh_arena *arena, mh_arena *work, const mh_tape *free, size_t dimension,
                          mh_node *terms, mh_level *level) {
    size_t count = 2 * level->group_count;
    mh_excerpt excerpt = mh_excerpt_of(work, free, terms, count);
    size_t inputs = level->hyperparameter_count = excerpt.input_count;
    level->hyperparameters = mh_arena_copy(arena, excerpt.inputs, inputs, sizeof(size_t));
    mh_tape *tape = mh_tape_new(work);
    mh_node *renumbered = MH_NEW(work, mh_node, dimension), *weights = MH_NEW(work, mh_node, count);
    for (size_t i = 0; i < inputs; i++)
        renumbered[excerpt.inputs[i]] = mh_tape_input(tape, i);
    mh_excerpt_copy(work, &excerpt, tape, renumbered, terms, count);
    level->terms = mh_program_of_outputs(arena, tape, terms, count);
    for (size_t k = 0; k < count; k++)
        weights[k] = mh_tape_input(tape, inputs + k);
    level->pull_back = mh_program_of_density(
        arena, tape, mh_tape_dot(tape, terms, 1, weights, 1, count), inputs + count);
}

static mh_level make_level(mh_arena *arena, mh_arena *work, const mh_tape *free, size_t dimension,
                           member *members, size_t count) {
    qsort(members, count, sizeof *members, by_group);
    mh_effect *effects = MH_NEW(arena, mh_effect, count);
    mh_node *terms = MH_NEW(work, mh_node, 2 * count);
    mh_level level = {.effect_count = count, .effects = effects};
    for (size_t i = 0; i < count; i++) {
        level.group_count += i == 0 || compare_terms(&members[i - 1], &members[i]) != 0;
        effects[i] = members[i].effect;
        effects[i].group = level.group_count - 1;
        terms[2 * effects[i].group] = members[i].terms[0];
        terms[2 * effects[i].group + 1] = members[i].terms[1];
    }
    compile_terms(arena, work, free, dimension, terms, &level);
    return level;
}

const mh_hierarchy *mh_hierarchy_new(mh_arena *arena, mh_tape *free, size_t dimension,
                                     const mh_traced_effect *effects, size_t count) {
    mh_arena *work = mh_arena_new(NULL);
    mh_hierarchy hierarchy = {0};
    member *members = MH_NEW(work, member, count);
    for (size_t i = 0; i < count; i++)
        members[i] = member_of(free, &effects[i]);
    while (count > 0 && hierarchy.level_count < MH_MOST_LEVELS && !mh_tape_is_full(free)) {
        size_t chosen = choose_level(work, free, dimension, members, count);
        if (chosen == 0)
            break;
        hierarchy.levels[hierarchy.level_count++] =
            make_level(arena, work, free, dimension, members, chosen);
        members += chosen;
        count -= chosen;
    }
    mh_arena_free(work);
    return hierarchy.level_count ? mh_arena_copy(arena, &hierarchy, 1, sizeof hierarchy) : NULL;
}
