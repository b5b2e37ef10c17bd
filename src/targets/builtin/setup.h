/* What the built-in targets share when they open. */
#ifndef MH_TARGETS_BUILTIN_SETUP_H
#define MH_TARGETS_BUILTIN_SETUP_H

#include "targets/target.h"

#define MH_LOG_ROOT_TWO_PI 0.91893853320467274178

enum { MH_MOST_DIMENSIONS = 1000000 };

/* The number under a key that is known to be there. */
MH_CHECKED mh_status mh_builtin_number(const mh_value *keys, const char *name, mh_range range,
                                       double *number, mh_error *error);

/* The key `dimension`. */
MH_CHECKED mh_status mh_builtin_dimension(const mh_value *keys, size_t least, size_t *dimension,
                                          mh_error *error);

/* Non-negative weights, scaled to add up to 1. `count` is as for mh_value_vector. */
MH_CHECKED mh_status mh_builtin_weights(mh_arena *arena, const mh_value *value, size_t *count,
                                        double **weights, mh_error *error);

/* A column of finite numbers from the target's data. Unless `like` is NULL, it must be as long. */
MH_CHECKED mh_status mh_builtin_column(const mh_target *target, const char *name, mh_place asked_at,
                                       const mh_array *like, mh_array *column, mh_error *error);

/* Refuses an element that is not one of 0, 1, 2, ... */
MH_CHECKED mh_status mh_builtin_check_counts(const mh_array *column, mh_error *error);

/* Gives the target a density with a gradient, and the costs of a lane without and with it. */
void mh_builtin_set_density(mh_target *target, mh_density_function *log_density, const void *self,
                            double cost, double gradient_cost);

/* A distribution of one parameter, x, whose density is known exactly. */
typedef struct {
    mh_density_function *log_density;
    const void *constants;
    size_t constants_size;
    double cost, gradient_cost;
    double lower, upper; /* both 0 for no bounds */
    mh_curve curve;
} mh_scalar_law;

/* Sets all of such a target, with copies of the constants and the curve. */
void mh_builtin_set_scalar(mh_arena *arena, mh_target *target, mh_scalar_law law);

/* Sets the dimension, and the names `x`, or `x[1]`, `x[2]`, ... */
void mh_builtin_name_x(mh_arena *arena, mh_target *target, size_t dimension);

/* The same bounds for every parameter. */
void mh_builtin_set_bounds(mh_arena *arena, mh_target *target, double lower, double upper);

/* Sets one parameter's curve, with a copy of its arguments. */
void mh_builtin_set_curve(mh_arena *arena, mh_target *target, size_t parameter, mh_curve curve);

#define MH_CURVE(family, exact, ...)                                                               \
    ((mh_curve){family, exact, MH_COUNT(((double[]){__VA_ARGS__})), (double[]){__VA_ARGS__}})
#define MH_EXACT_CURVE(family, ...) MH_CURVE(family, true, __VA_ARGS__)
#define MH_PRIOR_CURVE(family, ...) MH_CURVE(family, false, __VA_ARGS__)

#endif
