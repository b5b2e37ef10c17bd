/* y_r ~ binomial(n_r, 1 / (1 + exp(-eta_r))), where eta_r is linear in the parameters. Up to a
 * constant, and with e_r = exp(-|eta_r|), a row adds
 *
 *     y_r eta_r - n_r max(eta_r, 0) - n_r log(1 + e_r).
 *
 * Rows with equal n_r share one log, of the product of their 1 + e_r. Many rows are cut into parts,
 * which idle threads share, and which are added in order. */
#include "base/lanes.h"
#include "base/threads.h"
#include "model/tape/program.h"
#include "targets/builtin/binomial_rows.h"
#include "targets/builtin/kernel.h"

enum { MOST_FACTORS = 1000 }; /* none is above 2, so their product cannot overflow */

typedef struct {
    const double *first, *end;
} group;

typedef struct {
    group *groups;
    size_t group_count, row_length;
    size_t first_groups[MH_MOST_PARTS + 1]; /* of each part, and then their count */
    double *precisions;                     /* of the priors; 0 is flat */
} constants;

MH_INLINE mh_vec group_likelihood(group rows, size_t row_length, const mh_row *point, size_t v,
                                  mh_row *gradient) {
    size_t predictors = row_length - MH_ROW_PREDICTORS;
    double trials = rows.first[MH_ROW_TRIALS];
    mh_vec linear = {0}, excess = {0}; /* the product less 1, which keeps a tiny e_r's digits */
    for (const double *row = rows.first; row < rows.end; row += row_length) {
        const double *x = row + MH_ROW_PREDICTORS;
        mh_vec eta = MH_VEC(point[0], v);
        for (size_t j = 0; j < predictors; j++)
            eta = mh_vec_fma(MH_VEC(point[j + 1], v), mh_vec_of(x[j]), eta);
        mh_vec e = mh_vec_exp(-mh_vec_abs(eta));
        mh_vec likely_successes = mh_vec_select(eta > 0, mh_vec_of(trials), mh_vec_of(0));
        mh_vec slope = row[MH_ROW_SUCCESSES] - likely_successes;
        linear = mh_vec_fma(slope, eta, linear);
        excess = mh_vec_fma(excess, 1 + e, e);
        if (!gradient)
            continue;
        mh_vec residual = slope + (2 * likely_successes - trials) * e / (1 + e);
        MH_VEC(gradient[0], v) += residual;
        for (size_t j = 0; j < predictors; j++)
            MH_VEC(gradient[j + 1], v) =
                mh_vec_fma(residual, mh_vec_of(x[j]), MH_VEC(gradient[j + 1], v));
    }
    return linear - trials * mh_vec_log1p(excess);
}

/* The first part has the priors. */
MH_INLINE void evaluate_part(const mh_target *target, size_t part, const mh_row *point,
                             size_t width, mh_row *log_density, mh_row *gradient) {
    const constants *self = target->self;
    MH_EACH_VEC (v, width) {
        mh_vec sum = {0};
        for (size_t i = 0; i < target->dimension; i++) {
            mh_vec pull = MH_VEC(point[i], v) * (part ? 0 : -self->precisions[i]);
            sum += 0.5 * pull * MH_VEC(point[i], v);
            if (gradient)
                MH_VEC(gradient[i], v) = pull;
        }
        for (size_t g = self->first_groups[part]; g < self->first_groups[part + 1]; g++)
            sum += group_likelihood(self->groups[g], self->row_length, point, v, gradient);
        MH_VEC(*log_density, v) = mh_vec_never_nan(sum);
    }
}

static void density(const mh_target *target, mh_worker *worker, const mh_row *point, size_t width,
                    mh_row *log_density, mh_row *gradient) {
    (void)worker;
    evaluate_part(target, 0, point, width, log_density, gradient);
}

typedef struct {
    const mh_target *target;
    const mh_row *point;
    size_t width;
    mh_row *densities, *gradients; /* by part; the second may be NULL */
} evaluation;

static void run_part(void *self, size_t part) {
    const evaluation *e = self;
    evaluate_part(e->target, part, e->point, e->width, &e->densities[part],
                  e->gradients ? e->gradients + part * e->target->dimension : NULL);
}

static void add_parts(const evaluation *e, const mh_row *first, size_t stride, mh_row *total) {
    MH_EACH_VEC (v, e->width) {
        mh_vec sum = {0};
        for (size_t part = 0; part < e->target->parts; part++)
            sum += MH_VEC(first[part * stride], v);
        MH_VEC(*total, v) = sum;
    }
}

static void density_in_parts(const mh_target *target, mh_worker *worker, const mh_row *point,
                             size_t width, mh_row *log_density, mh_row *gradient) {
    mh_row *densities = worker->scratch, *gradients = densities + target->parts;
    evaluation e = {target, point, width, densities, gradient ? gradients : NULL};
    mh_threads_share(target->parts, run_part, &e);
    add_parts(&e, densities, 1, log_density);
    for (size_t i = 0; gradient && i < target->dimension; i++)
        add_parts(&e, gradients + i, target->dimension, &gradient[i]);
}

static mh_status open_worker(mh_arena *arena, const mh_target *target, mh_worker *worker,
                             mh_error *error) {
    (void)error;
    worker->scratch = MH_NEW(arena, mh_row, target->parts * (1 + target->dimension));
    return MH_OK;
}

static void add_groups(mh_arena *arena, const mh_binomial_rows *rows, size_t first, size_t end,
                       constants *self) {
    for (size_t r = first, factors = 0; r < end; r++, factors++) {
        const double *row = rows->numbers + r * rows->length;
        if (r == first || factors == MOST_FACTORS ||
            row[MH_ROW_TRIALS] != (row - rows->length)[MH_ROW_TRIALS]) {
            MH_APPEND(arena, self->groups, self->group_count, (group){row, row});
            factors = 0;
        }
        self->groups[self->group_count - 1].end += rows->length;
    }
}

static void make_parts(mh_arena *arena, const mh_binomial_rows *rows, size_t parts,
                       constants *self) {
    self->row_length = rows->length;
    for (size_t k = 0; k < parts; k++) {
        add_groups(arena, rows, k * rows->count / parts, (k + 1) * rows->count / parts, self);
        self->first_groups[k + 1] = self->group_count;
    }
}

static mh_status read_prior(mh_arena *arena, const mh_value *prior_sd, mh_target *target,
                            double *precisions, mh_error *error) {
    double *sds;
    MH_TRY(mh_value_vector(arena, prior_sd, MH_POSITIVE, &target->dimension, &sds, error));
    for (size_t i = 0; i < target->dimension; i++) {
        precisions[i] = 1 / (sds[i] * sds[i]);
        mh_builtin_set_curve(arena, target, i, MH_PRIOR_CURVE("normal", 0, sds[i]));
    }
    return MH_OK;
}

static mh_status open_target(mh_arena *arena, mh_value *keys, uint64_t seed, mh_target *target,
                             mh_error *error) {
    (void)seed;
    mh_binomial_rows rows;
    MH_TRY(mh_binomial_rows_read(arena, keys, target, &rows, error));
    constants *self = MH_NEW(arena, constants, 1);
    size_t n = target->dimension, cost_of_rows = rows.count * (n + 16);
    target->parts = mh_parts_worth((double)cost_of_rows);
    make_parts(arena, &rows, target->parts, self);
    self->precisions = MH_NEW(arena, double, target->dimension);
    const mh_value *prior_sd = mh_value_find(keys, "prior_sd");
    if (prior_sd)
        MH_TRY(read_prior(arena, prior_sd, target, self->precisions, error));

    double cost = (double)(cost_of_rows + self->group_count * 13 + 3 * n);
    target->open_worker = open_worker;
    mh_builtin_set_density(target, target->parts > 1 ? density_in_parts : density, self, cost,
                           cost + (double)(rows.count * (n + 8)));
    return MH_OK;
}

static const mh_key target_keys[] = {
    {"data", MH_KEY_DATA | MH_KEY_REQUIRED, NULL, "the columns that the keys below name", "file"},
    {"response", MH_KEY_TEXT, "y", "the column of successes", "y outcome successes"},
    {"predictors", MH_KEY_LIST | MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
     "columns, each of which gets a coefficient", "x covariates features"},
    {"trials", MH_KEY_COUNT | MH_KEY_TEXT, "1", "a number for all rows, or a column", "n size"},
    {"prior_sd", MH_KEY_VECTOR, NULL, "of normal priors round 0, intercept first; flat if absent",
     "prior sd sigma"},
    {0},
};

const mh_target_entry MH_ON_PATH(mh_target_logistic_regression) = {
    "logistic_regression", "binomial counts whose log odds are linear in the predictors",
    target_keys, open_target};
