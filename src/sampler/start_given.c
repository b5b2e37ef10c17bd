/* Start points as the user writes them. */
#include <math.h>
#include <string.h>

#include "model/integers.h"
#include "sampler/start.h"
#include "targets/names.h"

/* Numbers from a list, nested or not, in order. */
static mh_status flatten(const mh_value *value, size_t room, double *numbers, size_t *count,
                         mh_error *error) {
    if (value->kind != MH_VALUE_LIST) {
        double ignored;
        size_t at = (*count)++;
        return mh_value_number(value, MH_FINITE, at < room ? &numbers[at] : &ignored, error);
    }
    for (size_t i = 0; i < value->count; i++)
        MH_TRY(flatten(value->items[i], room, numbers, count, error));
    return MH_OK;
}

/* `count` numbers, or one for them all. */
static mh_status read_numbers(const mh_value *value, const char *what, size_t count,
                              double *numbers, mh_error *error) {
    size_t found = 0;
    MH_TRY(flatten(value, count, numbers, &found, error));
    if (value->kind == MH_VALUE_LIST && found != count)
        return MH_REFUSE(error, value->place, "%s has %zu value%s; it needs %zu", what, found,
                         found == 1 ? "" : "s", count);
    for (size_t i = found; i < count; i++)
        numbers[i] = numbers[0];
    return MH_OK;
}

static bool holds_tuples(const mh_value *value) {
    return value->kind == MH_VALUE_MAP || (value->count > 0 && holds_tuples(value->items[0]));
}

/* A tuple is a map by its members' numbers. `name` is that of a parameter or of a part of one. */
static mh_status read_named(mh_arena *arena, const char *name, mh_place place,
                            const mh_value *value, const mh_target *target, double *point,
                            mh_error *error) {
    if (!holds_tuples(value)) {
        size_t first, count;
        MH_TRY(mh_names_find(arena, target, mh_value_new_scalar(arena, name, place), &first, &count,
                             error));
        return read_numbers(value, mh_arena_format(arena, "the start of '%s'", name), count,
                            point + first, error);
    }
    int length = (int)strlen(name), is_indexed = length > 0 && name[length - 1] == ']';
    for (size_t k = 0; k < value->count; k++) {
        const char *part = value->kind == MH_VALUE_MAP
                               ? mh_arena_format(arena, "%s:%s", name, value->keys[k]->text)
                               : mh_arena_format(arena, "%.*s%c%zu]", length - is_indexed, name,
                                                 is_indexed ? ',' : '[', k + 1);
        MH_TRY(
            read_named(arena, part, value->items[k]->place, value->items[k], target, point, error));
    }
    return MH_OK;
}

static mh_status read_point(mh_arena *arena, const mh_value *value, const mh_target *target,
                            const char *what, double *point, mh_error *error) {
    if (value->kind != MH_VALUE_MAP)
        return read_numbers(value, what, target->dimension, point, error);
    for (size_t k = 0; k < value->count; k++)
        MH_TRY(read_named(arena, value->keys[k]->text, value->keys[k]->place, value->items[k],
                          target, point, error));
    return MH_OK;
}

static mh_status inline_file(mh_arena *arena, mh_value *spec, const mh_target *target,
                             mh_error *error) {
    mh_value *file = mh_value_find(spec, "file");
    for (size_t i = 0; i < target->dimension; i++)
        if (strcmp(target->names[i], "file") == 0)
            return MH_OK;
    if (!file || spec->count != 1)
        return MH_OK;
    MH_TRY(mh_names_inline_file(
        arena, file, (mh_matrix_request){"start", target->names, target->dimension, false}, error));
    file->name = spec->name;
    *spec = *file;
    return MH_OK;
}

static mh_status check_integers(const mh_target *target, const double *point, mh_place place,
                                mh_error *error) {
    for (size_t k = 0; target->integers && k < target->integers->count; k++) {
        const mh_integer *integer = &target->integers->items[k];
        double x = point[integer->parameter];
        if (!isnan(x) && !mh_integer_allows(integer, x))
            return MH_REFUSE(error, place,
                             "%s starts at %.15g; it must be a whole number from %.0f to %.0f",
                             target->names[integer->parameter], x, integer->lower, integer->upper);
    }
    return MH_OK;
}

static mh_status read_points(mh_arena *arena, const mh_value *spec, const mh_target *target,
                             mh_starts *starts, mh_error *error) {
    size_t n = target->dimension, chains = starts->chains;
    bool is_list = spec->kind == MH_VALUE_LIST && spec->count > 0;
    bool of_points = is_list && (n == 1 || spec->items[0]->kind != MH_VALUE_SCALAR);
    size_t count = of_points ? spec->count : 1;
    if (count != 1 && count != chains)
        return MH_REFUSE(
            error, spec->place,
            "'start' has %zu points and N is %zu; give one for each chain, or one for all", count,
            chains);
    for (size_t chain = 0; chain < chains; chain++) {
        const mh_value *point = of_points ? spec->items[chain % count] : spec;
        const char *what = "the start point";
        starts->places[chain] = point->place;
        if (chain >= count) {
            memcpy(starts->points + chain * n, starts->points, n * sizeof(double));
            continue;
        }
        if (count > 1)
            what = mh_arena_format(arena, "the start of chain %zu", chain + 1);
        MH_TRY(read_point(arena, point, target, what, starts->points + chain * n, error));
        MH_TRY(check_integers(target, starts->points + chain * n, point->place, error));
    }
    starts->has_given = true;
    return MH_OK;
}

mh_status mh_starts_read(mh_arena *arena, mh_value *spec, const mh_target *target, size_t chains,
                         mh_starts *starts, mh_error *error) {
    static const char *const rules[] = {"auto", "map", "random", NULL};
    *starts = (mh_starts){.chains = chains,
                          .points = mh_arena_try(arena, chains, target->dimension * sizeof(double)),
                          .log_densities = mh_arena_try(arena, chains, sizeof(double)),
                          .places = mh_arena_try(arena, chains, sizeof(mh_place))};
    if (!starts->points || !starts->log_densities || !starts->places)
        return MH_REFUSE(error, spec->place, "%zu chains of %zu parameters do not fit in memory",
                         chains, target->dimension);
    for (size_t i = 0; i < chains * target->dimension; i++)
        starts->points[i] = NAN;
    double number;
    if (spec->kind != MH_VALUE_SCALAR ||
        mh_value_number(spec, MH_EXTENDED, &number, error) == MH_OK) {
        MH_TRY(inline_file(arena, spec, target, error));
        return read_points(arena, spec, target, starts, error);
    }
    size_t rule;
    MH_TRY(mh_value_choice(spec, rules, &rule, error));
    starts->rule = (mh_start_rule)rule;
    if (rule == MH_START_MAP && target->integers)
        return MH_REFUSE(error, spec->place,
                         "no mode is sought for a whole number such as %s; use `start: auto`",
                         target->names[target->integers->items->parameter]);
    for (size_t chain = 0; chain < chains; chain++)
        starts->places[chain] = target->place; /* the rule may be a default, which has none */
    return MH_OK;
}
