/* Densities with whole-number parameters, and the updates that touch only some of their terms. */
#include <math.h>

#include <gsl/gsl_randist.h>

#include "model/integers.h"
#include "support/check.h"
#include "support/written.h"

enum { MOVES = 200, PREDICTORS = 40 };

static void loops_that_they_end_keep_break_and_continue(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { int<lower=-1, upper=6> a, b; } model {"
                                "for (i in a:2 * b - 1) { if (i == 2) continue; if (i == b + 3) "
                                "break; target += i * i + 0.5; } target += 100; }"),
              &w->error);
    for (int a = -1; a <= 6; a++)
        for (int b = -1; b <= 6; b++) {
            double expected = 100;
            for (int i = a; i < 2 * b && (i == 2 || i != b + 3); i++)
                expected += i == 2 ? 0 : i * i + 0.5;
            assert_true(written_density(w, (double[]){a, b}, NULL) == expected);
        }
}

static void other_values_have_no_density_and_whole_ones_no_slope(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { int<lower=-2, upper=3> a; int<lower=a> b; real x; }"
                                "model { target += x * a + sqrt(b - a); }"),
              &w->error);
    static const double outside[][3] = {{0.5, 1}, {-3, 1}, {4, 5}, {1, 0}, {1, 3e9}, {NAN, 1}};
    for (size_t k = 0; k < MH_COUNT(outside); k++)
        assert_true(written_density(w, outside[k], NULL) == -INFINITY);
    double gradient[3];
    assert_true(written_density(w, (double[]){-2, -2, 4}, gradient) == -8);
    assert_true(gradient[0] == 0 && gradient[1] == 0 && gradient[2] == -2);
}

typedef struct {
    written *w;
    const mh_updates *updates;
    mh_row *rows, *kept;
    void *scratch;
    double *point;
} chain;

static double terms_at(const chain *c, const mh_update *update, const double *point) {
    mh_row terms;
    for (size_t i = 0; i < update->input_count; i++)
        mh_row_fill(&c->rows[c->updates->first_trial + i], point[update->inputs[i]]);
    mh_program_run(update->terms, c->scratch, c->rows, 1, NULL, &terms);
    return terms.lane[0];
}

static chain start_chain(written *w) {
    const mh_updates *updates = w->target.integers->updates;
    chain c = {w,
               updates,
               MH_NEW(w->arena, mh_row, updates->row_count),
               MH_NEW(w->arena, mh_row, updates->most_kept),
               mh_program_new_scratch(w->arena, updates->widest),
               MH_NEW(w->arena, double, w->target.dimension)};
    for (size_t i = 0; i < w->target.dimension; i++) {
        c.point[i] = mh_integers_find(w->target.integers, i) ? 1 : 0.5 + 0.3 * sin((double)i);
        mh_row_fill(&c.rows[i], c.point[i]);
    }
    if (updates->begin)
        mh_program_run(updates->begin, mh_program_new_scratch(w->arena, updates->begin), c.rows, 1,
                       NULL, c.rows + updates->first_kept);
    return c;
}

/* Takes every move that has some density, so the kept rows must follow. */
static void compare_one_move(const chain *c, const mh_integer *integer, gsl_rng *generator) {
    const mh_update *update = integer->update;
    size_t n = c->w->target.dimension;
    double *trial = mh_arena_copy(c->w->arena, c->point, n, sizeof(double));
    for (size_t i = 1; i < update->input_count; i++)
        trial[update->inputs[i]] = gsl_ran_ugaussian(generator);
    trial[integer->parameter] =
        floor(gsl_ran_flat(generator, integer->lower, integer->upper + 1.2));
    double change = written_density(c->w, trial, NULL) - written_density(c->w, c->point, NULL);
    double before = terms_at(c, update, c->point), after = terms_at(c, update, trial);
    assert_true(isfinite(change) ? fabs(after - before - change) < 1e-8 : !(after > -INFINITY));
    if (!isfinite(change))
        return;
    if (update->keep)
        mh_program_run(update->keep, c->scratch, c->rows, 1, NULL, c->kept);
    for (size_t i = 0; i < update->kept_count; i++)
        c->rows[update->kept_rows[i]] = c->kept[i];
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&c->rows[i], c->point[i] = trial[i]);
}

static void updates_give_the_change_for_a_part_of_the_cost(void **state) {
    static const char *const models[] = {
        "y ~ normal(X * (to_vector(z) .* b), s);",
        "for (i in 1:n) (y[i] > 0) ~ bernoulli_logit(s + X[i] * (to_vector(z) .* b));",
        "vector[n] eta = rep_vector(0, n); for (j in 1:p) if (z[j]) eta += X[, j] * b[j];"
        "y ~ student_t(4, eta, s);",
        "for (j in 1:p) { (z[j] + 1) ~ categorical(softmax(b[1:3])); y[j] ~ normal(b[z[j] + 1], "
        "s); }",
        "for (j in 2:p) z[j] ~ poisson(s + z[j - 1]); sum(z) ~ binomial(45, 0.5);",
    };
    written *w = *state;
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
    for (size_t k = 0; k < MH_COUNT(models); k++) {
        assert_ok(
            written_open_stan(
                w, "{}",
                "transformed data { int n = 90, p = 40; matrix[n, p] X; vector[n] y;"
                "for (i in 1:n) { y[i] = cos(i); for (j in 1:p) X[i, j] = sin(i * j) / 4; } }"
                "parameters { array[p] int<lower=0, upper=2> z; vector[p] b; real<lower=0> s; }"
                "model { b ~ normal(0, s); %s }",
                models[k]),
            &w->error);
        const mh_integers *integers = w->target.integers;
        assert_int_equal(integers->count, PREDICTORS);
        for (size_t i = 0; i < PREDICTORS; i++) {
            assert_non_null(integers->items[i].update);
            assert_true(mh_program_cost(integers->items[i].update->terms, false) <
                        w->target.cost * (k == 1 || k == 2 ? 0.7 : 0.3));
            assert_int_equal(integers->items[i].partner_count > 0, k < 3);
        }
        chain c = start_chain(w);
        for (size_t move = 0; move < MOVES; move++)
            compare_one_move(&c, &integers->items[move % PREDICTORS], generator);
    }
    gsl_rng_free(generator);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(loops_that_they_end_keep_break_and_continue),
        WRITTEN_TEST(other_values_have_no_density_and_whole_ones_no_slope),
        WRITTEN_TEST(updates_give_the_change_for_a_part_of_the_cost),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
