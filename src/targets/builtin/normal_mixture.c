/* p(x) = sum_k weight_k prod_i normal(x_i | mean_ki, sd_ki). The terms are summed relative to the
 * largest, so the log density is finite however far x is from every mean. */
#include "base/lanes.h"
#include "targets/builtin/kernel.h"

typedef struct {
    size_t components;           /* those with a positive weight */
    double *means, *inverse_sds; /* components x dimension */
    double *log_constants;
} constants;

static inline mh_vec log_term(const constants *self, size_t n, size_t k, const mh_row *point,
                              size_t v) {
    mh_vec squares = {0};
    for (size_t i = 0; i < n; i++) {
        mh_vec z = (MH_VEC(point[i], v) - self->means[k * n + i]) * self->inverse_sds[k * n + i];
        squares = mh_vec_fma(z, z, squares);
    }
    return self->log_constants[k] - 0.5 * squares;
}

/* The components' own gradients, each weighted by its share of the density. */
static void set_gradient(const constants *self, size_t n, const mh_row *point, size_t v,
                         mh_vec largest, mh_vec sum, mh_row *gradient) {
    for (size_t i = 0; i < n; i++)
        MH_VEC(gradient[i], v) = mh_vec_of(0);
    for (size_t k = 0; k < self->components; k++) {
        mh_vec share = mh_vec_exp(log_term(self, n, k, point, v) - largest) / sum;
        for (size_t i = 0; i < n; i++) {
            double inverse_sd = self->inverse_sds[k * n + i];
            MH_VEC(gradient[i], v) -=
                share * (MH_VEC(point[i], v) - self->means[k * n + i]) * inverse_sd * inverse_sd;
        }
    }
}

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    const constants *self = target->self;
    size_t n = target->dimension;
    MH_EACH_VEC (v, width) {
        mh_vec largest = log_term(self, n, 0, point, v), sum = mh_vec_of(1);
        for (size_t k = 1; k < self->components; k++) {
            mh_vec term = log_term(self, n, k, point, v);
            mh_vec ratio = mh_vec_exp(mh_vec_never_nan(-mh_vec_abs(term - largest)));
            sum = mh_vec_select(term > largest, sum * ratio + 1, sum + ratio);
            largest = mh_vec_max(term, largest);
        }
        MH_VEC(*log_density, v) = mh_vec_never_nan(largest + mh_vec_log(sum));
        if (gradient)
            set_gradient(self, n, point, v, largest, sum, gradient);
    }
}

/* A row for each component. A number in place of a row, or of the whole list, is repeated. */
static mh_status read_rows(mh_arena *arena, const mh_value *value, mh_range range,
                           size_t components, size_t n, double **rows, mh_error *error) {
    bool is_list = value->kind == MH_VALUE_LIST;
    if (is_list && value->count != components)
        return MH_REFUSE(error, value->place,
                         "'%s' has length %zu; it needs an item for each of the %zu means",
                         value->name, value->count, components);
    *rows = mh_arena_array(arena, components, n * sizeof(double));
    for (size_t k = 0; k < components; k++) {
        double *row;
        MH_TRY(mh_value_vector(arena, is_list ? value->items[k] : value, range, &n, &row, error));
        for (size_t i = 0; i < n; i++)
            (*rows)[k * n + i] = row[i];
    }
    return MH_OK;
}

static void set_curves(mh_arena *arena, mh_target *target, size_t components, const double *weights,
                       const double *means, const double *sds) {
    size_t n = target->dimension;
    double *arguments = MH_NEW(arena, double, 3 * components);
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < components; k++) {
            arguments[3 * k] = weights[k];
            arguments[3 * k + 1] = means[k * n + i];
            arguments[3 * k + 2] = sds[k * n + i];
        }
        mh_builtin_set_curve(arena, target, i,
                             (mh_curve){"normal_mixture", true, 3 * components, arguments});
    }
}

static void add_component(constants *self, size_t n, double weight, const double *mean,
                          const double *sd) {
    size_t k = self->components++;
    self->log_constants[k] = log(weight);
    for (size_t i = 0; i < n; i++) {
        self->means[k * n + i] = mean[i];
        self->inverse_sds[k * n + i] = 1 / sd[i];
        self->log_constants[k] -= log(sd[i]) + MH_LOG_ROOT_TWO_PI;
    }
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    const mh_value *listed = mh_value_find(keys, "means");
    size_t count = listed->count, n = 1;
    if (count == 0)
        return MH_REFUSE(error, listed->place, "'means' is empty; it needs an item a component");
    for (size_t k = 0; k < count; k++)
        if (listed->items[k]->count > n)
            n = listed->items[k]->count;
    double *weights, *means, *sds;
    MH_TRY(read_rows(arena, listed, MH_FINITE, count, n, &means, error));
    MH_TRY(read_rows(arena, mh_value_find(keys, "sds"), MH_POSITIVE, count, n, &sds, error));
    MH_TRY(mh_builtin_weights(arena, mh_value_find(keys, "weights"), &count, &weights, error));

    constants *self = MH_NEW(arena, constants, 1);
    self->means = mh_arena_array(arena, count, n * sizeof(double));
    self->inverse_sds = mh_arena_array(arena, count, n * sizeof(double));
    self->log_constants = MH_NEW(arena, double, count);
    for (size_t k = 0; k < count; k++)
        if (weights[k] > 0)
            add_component(self, n, weights[k], means + k * n, sds + k * n);
    double cost = (double)(self->components * (3 * n + 18));
    mh_builtin_set_density(target, density, self, cost, 2.5 * cost);
    mh_builtin_name_x(arena, target, n);
    set_curves(arena, target, count, weights, means, sds);
    target->landmarks = self->means;
    target->landmark_count = self->components;
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"weights", MH_KEY_VECTOR, "1", "one a component; they need not add up to 1",
     "probabilities probs p"},
    {"means", MH_KEY_LIST | MH_KEY_REQUIRED, NULL, "a number or a point for each component",
     "mu locations"},
    {"sds", MH_KEY_VECTOR, "1", "one for all, or a number or a vector for each component",
     "sigma sigmas scales"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_normal_mixture) = {
    "normal_mixture", "a mixture of normals, in any dimension", target_keys, open_target};
