#include "model/math/algebra.h"
#include "model/math/notation.h"
#include "support/check.h"
#include "support/probe.h"

/* Each writer takes a 3 x 3 matrix or a vector of 3, and gives the result that `context` indexes.
 */
enum { N = 3, CELLS = N * N };

static mh_node write_factor(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                            const void *context) {
    mh_node factor[CELLS];
    mh_algebra_cholesky(tape, x, N, factor);
    return factor[*(const size_t *)context];
}

static void cholesky_gives_the_factor_or_rejects(UNUSED void **state) {
    static const double wanted[] = {2, 0, 0, 1, 3, 0, -2, 1, 4};
    size_t i;
    probe p = {"cholesky", write_factor, &i, CELLS, {4, 2, -4, 2, 10, 1, -4, 1, 21}};
    for (i = 0; i < CELLS; i++)
        probe_assert_value(&p, wanted[i], 1e-15, 0);
    i = 0;
    p.x[8] = 5;
    assert_true(probe_run(&p, ~0U) == -INFINITY);
    p.x[8] = 21;
    p.x[1] = 2.001;
    assert_true(probe_run(&p, ~0U) == -INFINITY);
}

static const mh_node RIGHT_SIDES[] = {{.value = 4}, {.value = -1}, {.value = 3},
                                      {.value = 3}, {.value = 2},  {.value = 1}};

static mh_node write_lower_solution(UNUSED mh_arena *arena, mh_tape *tape, const mh_node *x,
                                    const void *context) {
    mh_node solution[2 * N];
    mh_algebra_solve_lower(tape, x, N, RIGHT_SIDES, 2, solution);
    return solution[*(const size_t *)context];
}

static void a_triangular_solve_ignores_the_upper_part(UNUSED void **state) {
    static const double wanted[] = {2, -0.5, 1, 3.5, 1.25, -0.875};
    size_t i;
    probe p = {"solve_lower", write_lower_solution, &i, CELLS, {2, 9, 9, 1, 1, 9, -2, 1, 4}};
    for (i = 0; i < MH_COUNT(wanted); i++)
        probe_assert_value(&p, wanted[i], 1e-15, 0);
}

/* The determinant, the log of its size, then the solution. */
static mh_node write_solution(mh_arena *arena, mh_tape *tape, const mh_node *x,
                              const void *context) {
    mh_node results[2 + 2 * N];
    results[1] = mh_algebra_solve(arena, tape, x, N, RIGHT_SIDES, 2, results + 2, results);
    return results[*(const size_t *)context];
}

static void a_general_solve_pivots(UNUSED void **state) {
    const double wanted[] = {18, log(18), 1, 2, 1, -1, 2, 1};
    size_t i;
    probe p = {"solve", write_solution, &i, CELLS, {0, 2, 1, 1, 0, 1, 4, 4, -3}};
    for (i = 0; i < MH_COUNT(wanted); i++) {
        probe_assert_value(&p, wanted[i], 1e-14, 0);
        for (size_t k = 0; k < CELLS; k++)
            probe_assert_slope(&p, k);
    }
}

static void a_singular_matrix_has_determinant_zero(UNUSED void **state) {
    probe p = {"solve", write_solution, &(size_t){0}, CELLS, {0, 2, 1, 0, 5, 1, 0, -2, 3}};
    probe_assert_value(&p, 0, 0, 0);
}

/* The softmax, then the log_sum_exp of the first 0, 1, 2, 3 and 4. */
static mh_node write_reduction(mh_arena *arena, mh_tape *tape, const mh_node *x,
                               const void *context) {
    size_t index = *(const size_t *)context;
    if (index >= N)
        return mh_algebra_log_sum_exp(arena, tape, x, index - N);
    mh_node shares[N];
    mh_algebra_softmax(tape, x, N, shares);
    return shares[index];
}

static void reductions_neither_overflow_nor_trip_on_a_tie(UNUSED void **state) {
    const double wanted[] = {0.4,         0.2, 0.4, -INFINITY, 800, 800 + log(1.5), 800 + log(2.5),
                             800 + log(3)};
    size_t i;
    probe p = {"reduction", write_reduction, &i, N + 1, {800, 800 - M_LN2, 800, 800 - M_LN2}};
    for (i = 0; i < MH_COUNT(wanted); i++) {
        probe_assert_value(&p, wanted[i], 1e-12, 0);
        for (size_t k = 0; k < p.count && isfinite(wanted[i]); k++)
            probe_assert_slope(&p, k);
    }
}

static void log_sum_exp_takes_impossible_terms(UNUSED void **state) {
    for (size_t count = 3; count <= 4; count++) {
        probe p = {"log_sum_exp",
                   write_reduction,
                   &(size_t){N + count},
                   count,
                   {-INFINITY, -INFINITY, 2, -INFINITY}};
        probe_assert_value(&p, 2, 0, 0);
        probe_assert_slope(&p, 2);
        p.x[2] = -INFINITY;
        probe_assert_value(&p, -INFINITY, 0, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cholesky_gives_the_factor_or_rejects),
        cmocka_unit_test(a_triangular_solve_ignores_the_upper_part),
        cmocka_unit_test(a_general_solve_pivots),
        cmocka_unit_test(a_singular_matrix_has_determinant_zero),
        cmocka_unit_test(reductions_neither_overflow_nor_trip_on_a_tie),
        cmocka_unit_test(log_sum_exp_takes_impossible_terms),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
