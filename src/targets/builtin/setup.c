#include "targets/builtin/setup.h"

#include <math.h>

mh_status mh_builtin_number(const mh_value *keys, const char *name, mh_range range, double *number,
                            mh_error *error) {
    return mh_value_number(mh_value_find(keys, name), range, number, error);
}

mh_status mh_builtin_dimension(const mh_value *keys, size_t least, size_t *dimension,
                               mh_error *error) {
    uint64_t count;
    MH_TRY(
        mh_value_count(mh_value_find(keys, "dimension"), least, MH_MOST_DIMENSIONS, &count, error));
    *dimension = count;
    return MH_OK;
}

mh_status mh_builtin_weights(mh_arena *arena, const mh_value *value, size_t *count,
                             double **weights, mh_error *error) {
    MH_TRY(mh_value_vector(arena, value, MH_NON_NEGATIVE, count, weights, error));
    double total = 0;
    for (size_t k = 0; k < *count; k++)
        total += (*weights)[k];
    if (!(total > 0 && isfinite(total)))
        return MH_REFUSE(error, value->place,
                         "the weights add up to %g; their sum must be positive and finite", total);
    for (size_t k = 0; k < *count; k++)
        (*weights)[k] /= total;
    return MH_OK;
}

mh_status mh_builtin_column(const mh_target *target, const char *name, mh_place asked_at,
                            const mh_array *like, mh_array *column, mh_error *error) {
    MH_TRY(mh_data_get(target->data, name, asked_at, column, error));
    if (column->rank > 1)
        return MH_REFUSE(error, asked_at, "'%s' has %zu dimensions; it must be a column of numbers",
                         name, column->rank);
    if (column->count == 0)
        return MH_REFUSE(error, asked_at, "'%s' is empty; it needs at least one value", name);
    if (like && column->count != like->count)
        return MH_REFUSE(error, asked_at,
                         "'%s' has length %zu and '%s' has length %zu; they must be equally long",
                         name, column->count, like->name, like->count);
    for (size_t i = 0; i < column->count; i++)
        if (!isfinite(column->values[i]))
            return MH_REFUSE(error, mh_array_place(column, i),
                             "value %zu of '%s' is %g; it must be finite", i + 1, name,
                             column->values[i]);
    return MH_OK;
}

mh_status mh_builtin_check_counts(const mh_array *column, mh_error *error) {
    for (size_t i = 0; i < column->count; i++) {
        double value = column->values[i];
        if (value < 0 || value != floor(value))
            return MH_REFUSE(error, mh_array_place(column, i),
                             "value %zu of '%s' is %.15g; it must be a count: 0, 1, 2, ...", i + 1,
                             column->name, value);
    }
    return MH_OK;
}

void mh_builtin_set_density(mh_target *target, mh_density_function *log_density, const void *self,
                            double cost, double gradient_cost) {
    target->log_density = log_density;
    target->self = self;
    target->has_gradient = true;
    target->cost = cost;
    target->gradient_cost = gradient_cost;
}

void mh_builtin_name_x(mh_arena *arena, mh_target *target, size_t dimension) {
    target->dimension = dimension;
    target->names = MH_NEW(arena, const char *, dimension);
    for (size_t i = 0; i < dimension; i++)
        target->names[i] = dimension == 1 ? "x" : mh_arena_format(arena, "x[%zu]", i + 1);
}

static const double *repeat(mh_arena *arena, double value, size_t count) {
    double *VALUES = MH_NEW(arena, double, count);
    for (size_t i = 0; i < count; i++)
        VALUES[i] = value;
    return VALUES;
}

void mh_builtin_set_bounds(mh_arena *arena, mh_target *target, double lower, double upper) {
    target->lower = repeat(arena, lower, target->dimension);
    target->upper = repeat(arena, upper, target->dimension);
}

void mh_builtin_set_curve(mh_arena *arena, mh_target *target, size_t parameter, mh_curve curve) {
    if (!target->curves)
        target->curves = MH_NEW(arena, mh_curve, target->dimension);
    curve.arguments = mh_arena_copy(arena, curve.arguments, curve.count, sizeof(double));
    ((mh_curve *)target->curves)[parameter] = curve;
}

void mh_builtin_set_scalar(mh_arena *arena, mh_target *target, mh_scalar_law law) {
    mh_builtin_set_density(target, law.log_density,
                           mh_arena_copy(arena, law.constants, 1, law.constants_size), law.cost,
                           law.gradient_cost);
    mh_builtin_name_x(arena, target, 1);
    if (law.lower < law.upper)
        mh_builtin_set_bounds(arena, target, law.lower, law.upper);
    mh_builtin_set_curve(arena, target, 0, law.curve);
}
