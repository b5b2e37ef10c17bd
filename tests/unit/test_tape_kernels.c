/* The instructions that stand for several operations: matrices, and mixtures with their slopes. */
#include "model/math/algebra.h"
#include "support/tapes.h"
#include "support/written.h"

static void check_all(tape_model model) {
    mh_row points[MOST_INPUTS];
    scatter_points(model.variant, -1.5, 1.5, points, model.input_count);
    check_density(model, points, 1e-13);
    check_gradient(model, points, 1e-6);
    check_single(model, points, 1e-5);
    check_same_bits(model, points);
}

static double gradient_cost(tape_model model) {
    mh_arena *arena = mh_arena_new(NULL);
    double cost = mh_program_cost(compile_density(arena, model), true);
    mh_arena_free(arena);
    return cost;
}

enum { COLUMNS = 20 };

static mh_node dense_design(mh_tape *tape, const mh_node *x, uint64_t rows) {
    uint64_t state = 1;
    mh_node total = NUMBER(0), row[COLUMNS];
    for (size_t i = 0; i < rows; i++) {
        for (size_t k = 0; k < COLUMNS; k++)
            row[k] = NUMBER(next_number(&state, -0.3, 0.3));
        total = SUB(total, UNARY(EXP, mh_tape_dot(tape, row, 1, x, 1, COLUMNS)));
    }
    return total;
}

static void a_matrix_of_any_height_is_right(void **state) {
    (void)state;
    for (uint64_t rows = 3; rows < 200; rows += rows < 17 ? 1 : 60)
        check_all((tape_model){dense_design, COLUMNS, rows});
    assert_true(gradient_cost((tape_model){dense_design, COLUMNS, 128}) <
                128 * (12 + COLUMNS * 0.8));
}

enum { PEOPLE = 30, ITEMS = 7 };

static mh_node item_responses(mh_tape *tape, const mh_node *x, uint64_t seed) {
    mh_node total = NUMBER(0);
    for (size_t i = 0; i < ITEMS; i++)
        for (size_t j = 0; j < PEOPLE; j++) {
            mh_node logit = MUL(x[PEOPLE + i], SUB(x[j], x[PEOPLE + ITEMS + i]));
            bool is_right = next_number(&seed, 0, 1) < 0.5;
            total = SUB(total, UNARY(LOG1P_EXP, is_right ? UNARY(NEG, logit) : logit));
        }
    return total;
}

static void a_logistic_term_and_its_slope_take_one_exp(void **state) {
    (void)state;
    tape_model model = {item_responses, PEOPLE + 2 * ITEMS, 1};
    check_all(model);
    assert_true(gradient_cost(model) < 21 * PEOPLE * ITEMS);
}

/* Each row's logit takes the chance that the last one gave. */
static mh_node learning(mh_tape *tape, const mh_node *x, uint64_t rows) {
    mh_node total = NUMBER(0), logit = x[0];
    for (size_t i = 0; i < rows; i++) {
        mh_node term = UNARY(LOG1P_EXP, logit);
        total = SUB(total, term);
        logit = SUB(MUL(x[1], UNARY(INV_LOGIT, logit)), i % 3 ? x[2] : MUL(NUMBER(0.5), term));
    }
    return total;
}

static void logistic_terms_may_feed_each_other(void **state) {
    (void)state;
    check_all((tape_model){learning, 3, 150});
}

/* In turn, the parts are both parameters, or one is a constant. */
static mh_node mixtures(mh_tape *tape, const mh_node *x, uint64_t rows) {
    mh_node total = NUMBER(0);
    for (size_t i = 0; i < rows; i++) {
        mh_node a = ADD(x[0], NUMBER(0.01 * i)), fixed = NUMBER(0.3);
        total = ADD(total, BINARY(LOG_SUM_EXP, i % 3 == 1 ? fixed : a, i % 3 == 2 ? fixed : x[1]));
    }
    return total;
}

static void mixtures_have_their_slopes(void **state) {
    (void)state;
    for (uint64_t rows = 1; rows < 300; rows = 2 * rows + 1)
        check_all((tape_model){mixtures, 2, rows});
}

static void the_lesser_slope_of_a_mixture_keeps_its_digits(void **state) {
    written *w = *state;
    assert_ok(written_open_stan(w, "{}",
                                "parameters { real a; real b; }"
                                "model { for (i in 1:5) target += log_sum_exp(a - i, b); }"),
              &w->error);
    double gradient[2], sum = (1 - exp(-5)) / (M_E - 1);
    written_density(w, (double[]){-300, 0}, gradient);
    assert_near(gradient[0] / (exp(-300) * sum), 1, 1e-13);
    assert_near(gradient[1], 5, 0);
}

static mh_node softmax(mh_tape *tape, const mh_node *x, uint64_t count) {
    mh_node shares[MOST_INPUTS];
    mh_node log_total = mh_algebra_softmax(tape, x, count, shares);
    return ADD(log_total, ADD(UNARY(SQRT, shares[0]), UNARY(SIN, shares[count - 1])));
}

static void the_shift_of_a_softmax_has_no_slope(void **state) {
    (void)state;
    for (uint64_t count = 1; count < 7; count++)
        check_all((tape_model){softmax, count, count});
}

static void a_category_of_a_softmax_is_one_of_logits(void **state) {
    static const char program[] =
        "parameters { vector[%d] x; } model { 2 ~ %s(append_row(0, x))); }";
    static const double point[] = {-0.7, 1.1, 0.4, -2};
    written *w = *state;
    for (int n = 1; n <= 4; n++) {
        assert_ok(written_open_stan(w, "{}", program, n, "categorical_logit("), &w->error);
        double cost = w->target.gradient_cost, total = 1, gradient[4];
        assert_ok(written_open_stan(w, "{}", program, n, "categorical(softmax"), &w->error);
        assert_near(w->target.gradient_cost, cost, 0);
        for (int i = 0; i < n; i++)
            total += exp(point[i]);
        assert_near(written_density(w, point, gradient), point[0] - log(total), 1e-15);
        for (int i = 0; i < n; i++)
            assert_near(gradient[i], (i == 0) - exp(point[i]) / total, 1e-15);
    }
    assert_ok(written_open_stan(w, "{}",
                                "parameters { vector[3] x; }"
                                "model { 2 ~ categorical(head(softmax(x), 2)); }"),
              &w->error);
    assert_true(written_density(w, point, NULL) == -INFINITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_matrix_of_any_height_is_right),
        cmocka_unit_test(a_logistic_term_and_its_slope_take_one_exp),
        cmocka_unit_test(logistic_terms_may_feed_each_other),
        cmocka_unit_test(mixtures_have_their_slopes),
        WRITTEN_TEST(the_lesser_slope_of_a_mixture_keeps_its_digits),
        cmocka_unit_test(the_shift_of_a_softmax_has_no_slope),
        WRITTEN_TEST(a_category_of_a_softmax_is_one_of_logits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
