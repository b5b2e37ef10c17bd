/* The stop rule against chains whose diagnostics are known functions of their length. */
#include "support/check.h"

#include "run/stop.h"

enum { CHAINS = 16, COLUMNS = 8, BURN_IN = 1000 };

static mh_spec spec_with_ceiling(uint64_t ceiling) {
    return (mh_spec){.length = ceiling,
                     .burn_in = BURN_IN,
                     .thin = 1,
                     .chains = CHAINS,
                     .convergence = {.rhat = 1.01, .ess = 400, .stop = true}};
}

typedef struct {
    double time; /* of autocorrelation; infinite for a chain that never mixes */
    bool vetoed;
} behaviour;

/* Runs the rule to its end, and gives the rows that all its checks read. */
static double follow(mh_stop *stop, behaviour chain) {
    double checked = 0;
    size_t checks = 0;
    while (stop->verdict == MH_STOP_GOING && stop->next <= stop->ceiling) {
        assert_true(mh_stop_is_due(stop, mh_stop_goal(stop)));
        double kept = (double)(stop->next - BURN_IN);
        double ess = CHAINS * fmax(1, kept / chain.time);
        mh_column_summary column = {
            .ess_bulk = ess, .ess_tail = ess, .rhat_rank = 1 + fmin(2, chain.time / kept)};
        mh_column_summary columns[] = {column, column};
        mh_draws draws = {.rows = stop->next,
                          .burn_in_rows = BURN_IN,
                          .chains = CHAINS,
                          .columns = COLUMNS,
                          .thin = 1};
        bool passes = ess >= stop->wanted.ess && column.rhat_rank <= stop->wanted.rhat;
        mh_summary summary = {
            .draws = &draws, .columns = columns, .converged = passes && !chain.vetoed};
        mh_stop_judge(stop, stop->wanted.is_auto && passes ? checks++ % 2 : 0, &summary);
        checked += kept;
    }
    return checked;
}

static mh_stop run_to_end(uint64_t ceiling, behaviour chain, double *checked) {
    mh_spec spec = spec_with_ceiling(ceiling);
    mh_stop stop = {0};
    mh_stop_follow(&stop, &spec, 1, 0);
    *checked = follow(&stop, chain);
    return stop;
}

static void any_chain_that_can_converge_does_so_with_little_waste(void **state) {
    (void)state;
    for (int power = 0; power <= 15; power++) {
        double time = ldexp(1.5, power), needed = 100 * time, checked;
        mh_stop stop = run_to_end(10000000, (behaviour){time, false}, &checked);
        assert_int_equal(stop.verdict, MH_STOP_CONVERGED);
        assert_true((double)(stop.next - BURN_IN) < 1.35 * needed);
        assert_true(checked < 3 * needed);
    }
}

static void a_hopeless_run_is_given_up_whatever_the_ceiling(void **state) {
    (void)state;
    const behaviour hopeless[] = {{INFINITY, false}, {2, true}};
    for (size_t i = 0; i < MH_COUNT(hopeless); i++)
        for (uint64_t ceiling = 10000000; ceiling < UINT64_C(1) << 53; ceiling *= 1000) {
            double checked;
            mh_stop stop = run_to_end(ceiling, hopeless[i], &checked);
            assert_int_equal(stop.verdict, MH_STOP_GAVE_UP);
            assert_true(stop.next < 150000);
        }
}

static void a_low_ceiling_is_reached(void **state) {
    (void)state;
    double checked;
    mh_stop stop = run_to_end(20000, (behaviour){INFINITY, false}, &checked);
    assert_int_equal(stop.verdict, MH_STOP_GOING);
    assert_int_equal(mh_stop_goal(&stop), 20000);
}

static void raising_the_ceiling_is_as_if_it_had_been_higher(void **state) {
    (void)state;
    double checked;
    behaviour slow = {20000, false};
    mh_stop direct = run_to_end(10000000, slow, &checked);
    mh_stop raised = run_to_end(200000, slow, &checked);
    assert_int_equal(raised.verdict, MH_STOP_GAVE_UP);
    mh_spec spec = spec_with_ceiling(10000000);
    mh_stop_follow(&raised, &spec, 1, raised.next);
    follow(&raised, slow);
    assert_int_equal(raised.next, direct.next);
    assert_false(raised.altered);

    spec.convergence.ess = 4000;
    mh_stop_follow(&raised, &spec, 1, raised.next);
    assert_true(raised.altered && mh_stop_is_due(&raised, direct.next));
}

static mh_stop run_auto(behaviour chain) {
    mh_spec spec = spec_with_ceiling(10000000);
    spec.convergence.is_auto = true;
    mh_stop stop = {0};
    mh_stop_follow(&stop, &spec, 1, 0);
    follow(&stop, chain);
    return stop;
}

/* A slower chain than these stalls 512-fold, and is given up. */
static void auto_ends_soon_after_it_could(void **state) {
    (void)state;
    for (int power = 0; power <= 13; power++) {
        double time = ldexp(1.5, power);
        mh_stop stop = run_auto((behaviour){time, false});
        assert_int_equal(stop.verdict, MH_STOP_CONVERGED);
        assert_true((double)(stop.next - BURN_IN) < 1.21 * 100 * time);
    }
}

static void auto_gives_up_on_a_warning_whichever_parameter_looks_worst(void **state) {
    (void)state;
    mh_stop stop = run_auto((behaviour){0.5, true});
    assert_int_equal(stop.verdict, MH_STOP_GAVE_UP);
    assert_true(stop.next < 150000);
}

static void auto_looks_early_and_gives_up_at_its_ceiling(void **state) {
    (void)state;
    mh_spec spec = spec_with_ceiling(BURN_IN + 1234);
    spec.convergence.is_auto = true;
    mh_stop stop = {0};
    mh_stop_follow(&stop, &spec, 50, 0);
    assert_int_equal(stop.next, BURN_IN + 100);
    follow(&stop, (behaviour){100, false});
    assert_int_equal(stop.verdict, MH_STOP_GAVE_UP);
    assert_int_equal(stop.next, spec.length);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(auto_ends_soon_after_it_could),
        cmocka_unit_test(auto_gives_up_on_a_warning_whichever_parameter_looks_worst),
        cmocka_unit_test(auto_looks_early_and_gives_up_at_its_ceiling),
        cmocka_unit_test(any_chain_that_can_converge_does_so_with_little_waste),
        cmocka_unit_test(a_hopeless_run_is_given_up_whatever_the_ceiling),
        cmocka_unit_test(a_low_ceiling_is_reached),
        cmocka_unit_test(raising_the_ceiling_is_as_if_it_had_been_higher),
    };
    return cmocka_run_group_tests_name("stop", tests, NULL, NULL);
}
