/* The map between the parameters and the free coordinates that their declarations define. */
#include <math.h>
#include <string.h>

#include "model/compilation.h"
#include "model/tape/known.h"

/* One pass over the parameters, in either direction. */
typedef struct {
    mh_compilation *job;
    bool constrains;
    mh_node *free, *values, *log_jacobians; /* room for `dimension` of each */
    size_t *owner;
    mh_link *links; /* one a value; may be NULL */
    size_t free_count, value_count, jacobian_count;
    const int32_t *inputs; /* NULL, or for each free coordinate its input, or -1 to leave it out */
} mapping;

/* Begins the next group of values, which has `count` free coordinates. */
static mh_node *take_free(mapping *map, size_t count) {
    mh_node *free = map->free + map->free_count;
    for (size_t i = 0; i < count; i++, map->free_count++) {
        map->owner[map->free_count] = map->value_count + i;
        ptrdiff_t input = map->inputs ? map->inputs[map->free_count] : (ptrdiff_t)map->free_count;
        if (map->constrains)
            free[i] =
                input < 0 ? mh_node_of(0) : mh_tape_input(map->job->context->tape, (size_t)input);
    }
    return free;
}

static void map_constrained(mapping *map, const mh_variable *variable, mh_node *values) {
    mh_context *context = map->job->context;
    mh_constrained_shape shape = mh_declared_shape(map->job, variable);
    size_t free_count = mh_constrained_free_count(shape.each);
    for (size_t i = 0; i < shape.count; i++, values += shape.values) {
        size_t *owner = map->owner + map->free_count;
        mh_node *free = take_free(map, free_count);
        for (size_t k = 0; k < free_count; k++)
            owner[k] = map->value_count + mh_constrained_owner(shape.each, k);
        mh_arena *spare = mh_context_spare(context);
        if (map->constrains)
            map->log_jacobians[map->jacobian_count++] =
                mh_constrained_constrain(spare, context->tape, shape.each, free, values);
        else
            mh_constrained_unconstrain(spare, context->tape, shape.each, values, free);
        map->value_count += shape.values;
    }
}

static mh_link link_of(const mh_bounds *bounds, size_t coordinate) {
    bool is_plain = mh_node_is_constant(bounds->lower) && mh_node_is_constant(bounds->upper) &&
                    mh_node_equals(bounds->offset, 0) && mh_node_equals(bounds->multiplier, 1);
    return (mh_link){is_plain, coordinate, bounds->lower.value, bounds->upper.value};
}

static void map_bounded(mapping *map, const mh_variable *variable, const mh_tensor *value) {
    mh_tape *tape = map->job->context->tape;
    mh_declared_bounds all = mh_declared_trace_bounds(map->job, variable);
    for (size_t i = 0; i < value->count; i++, map->value_count++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        if (variable->type.base == MH_INT) {
            bounds.lower = mh_node_of(-INFINITY);
            bounds.upper = mh_node_of(INFINITY);
        }
        if (map->links)
            map->links[map->value_count] = link_of(&bounds, map->free_count);
        mh_node *free = take_free(map, 1),
                *log_jacobian = &map->log_jacobians[map->jacobian_count++];
        *log_jacobian = mh_node_of(0);
        if (map->constrains)
            value->nodes[i] = mh_bounds_constrain(tape, &bounds, *free, log_jacobian);
        else
            *free = mh_bounds_unconstrain(tape, &bounds, value->nodes[i]);
    }
}

static mh_tape *map_parameters(mapping *map, bool constrains) {
    mh_tape *tape = mh_compilation_new_tape(map->job, MH_BLOCK_PARAMETERS);
    map->constrains = constrains;
    map->free_count = map->value_count = map->jacobian_count = 0;
    MH_EACH_DECLARATION (declaration, map->job, MH_BLOCK_PARAMETERS) {
        const mh_variable *variable = declaration->variable;
        const mh_tensor *value = mh_compilation_value(map->job, variable);
        size_t first = map->value_count;
        map->job->context->at = variable->name;
        for (size_t i = 0; i < value->count && !constrains; i++)
            value->nodes[i] = mh_tape_input(tape, first + i);
        if (variable->constraint)
            map_constrained(map, variable, value->nodes);
        else
            map_bounded(map, variable, value);
        for (size_t i = 0; i < value->count; i++)
            map->values[first + i] = value->nodes[i];
        mh_context_check(map->job->context);
    }
    return tape;
}

static mapping new_mapping(mh_compilation *job, size_t dimension) {
    return (mapping){.job = job,
                     .free = MH_NEW(job->tracing, mh_node, dimension),
                     .values = MH_NEW(job->tracing, mh_node, dimension + 1),
                     .log_jacobians = MH_NEW(job->tracing, mh_node, dimension),
                     .owner = MH_NEW(job->arena, size_t, dimension)};
}

const mh_hierarchy *mh_free_scale_find_hierarchy(mh_compilation *job, mh_tape *density,
                                                 mh_node log_density, size_t dimension) {
    size_t count;
    mh_arena *work = job->tracing;
    mh_traced_effect *effects = mh_effects_find(work, density, log_density, dimension, &count);
    if (count == 0)
        return NULL;
    mapping map = new_mapping(job, dimension);
    map.links = MH_NEW(work, mh_link, dimension);
    mh_tape *free = map_parameters(&map, true);
    count = mh_effects_move(work, effects, count, density, free, map.values, map.links);
    return mh_hierarchy_new(job->arena, free, map.free_count, effects, count);
}

/* A parameter stays out if it is its own free coordinate, on which nothing else depends. Leaves
 * `map` to take only the coordinates of the part. */
static mh_constrained_part find_part(mapping *map, const mh_tape *tape) {
    mh_arena *arena = map->job->arena, *work = map->job->tracing;
    bool *is_used = mh_tape_find_used(work, tape);
    int32_t *rows = MH_NEW(arena, int32_t, map->value_count);
    memset(rows, -1, map->value_count * sizeof *rows);
    for (size_t j = 0; j < map->free_count; j++)
        if (map->values[map->owner[j]].id == map->free[j].id)
            rows[map->owner[j]] = (int32_t)j;
    for (size_t i = 0; i < map->value_count; i++)
        is_used[map->values[i].id] |= rows[i] < 0;

    size_t *coordinates = MH_NEW(arena, size_t, map->free_count);
    int32_t *inputs = MH_NEW(work, int32_t, map->free_count);
    mh_constrained_part part = {.coordinates = coordinates, .rows = rows};
    for (size_t j = 0; j < map->free_count; j++) {
        inputs[j] = -1;
        if (rows[map->owner[j]] == (int32_t)j && !is_used[map->free[j].id])
            continue;
        rows[map->owner[j]] = -1;
        inputs[j] = (int32_t)part.free_count;
        coordinates[part.free_count++] = j;
    }
    for (size_t i = 0; i < map->value_count; i++)
        rows[i] = rows[i] < 0 ? ~(int32_t)part.value_count++ : rows[i];
    map->inputs = inputs;
    return part;
}

static void compile_part(mapping *map, mh_free_scale *scale) {
    mh_arena *arena = map->job->arena;
    mh_tape *tape = map_parameters(map, true);
    size_t count = 0, free_count = scale->part.free_count;
    for (size_t i = 0; i < map->value_count; i++)
        if (scale->part.rows[i] < 0)
            map->values[count++] = map->values[i];
    map->values[count] = mh_tape_sum(tape, map->log_jacobians, map->jacobian_count);
    scale->constrain_part = mh_program_of_outputs(arena, tape, map->values, count + 1);
    for (size_t i = 0; i < count; i++)
        map->values[i] =
            mh_tape_binary(tape, MH_OP_MUL, map->values[i], mh_tape_input(tape, free_count + i));
    scale->pull_back =
        mh_program_of_density(arena, tape, mh_tape_sum(tape, map->values, count + 1), free_count);
}

const mh_free_scale *mh_free_scale_compile(mh_compilation *job, size_t dimension) {
    mapping map = new_mapping(job, dimension);
    mh_free_scale *scale = MH_NEW(job->arena, mh_free_scale, 1);
    mh_tape *tape = map_parameters(&map, false);
    if (!map.free_count)
        mh_context_refuse(job->context,
                          "the constraints fix every parameter; at least one must be free");
    scale->dimension = map.free_count;
    scale->owner = map.owner;
    scale->unconstrain = mh_program_of_outputs(job->arena, tape, map.free, map.free_count);

    scale->links = map.links = MH_NEW(job->arena, mh_link, dimension);
    tape = map_parameters(&map, true);
    map.values[dimension] = mh_tape_sum(tape, map.log_jacobians, map.jacobian_count);
    scale->constrain = mh_program_of_outputs(job->arena, tape, map.values, dimension + 1);
    scale->part = find_part(&map, tape);
    compile_part(&map, scale);
    return scale;
}
