/* The vector exp and log against libm, and the variates against their distributions. */
#include <stdlib.h>

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>

#include "base/digest.h"
#include "base/dispatch.h"
#include "base/streams.h"
#include "model/tape/program.h"
#include "support/check.h"
#include "support/probe.h"

enum { ROWS = 4000, DRAWS = ROWS * MH_BATCH };

/* A tape is the way to reach a kernel on the path that the environment names. */
static void run_on_path(mh_arena *arena, mh_path path, mh_tape *tape, mh_node result,
                        const mh_row *inputs, mh_row *outputs) {
    mh_streams streams;
    mh_streams_seed(&streams, 1, 0, MH_STREAM_JUMP);
    setenv("MHSAMPLE_CODE_PATH", mh_path_name(path), 1);
    const mh_program *program = mh_program_of_outputs(arena, tape, &result, 1);
    void *scratch = mh_program_new_scratch(arena, program);
    for (size_t row = 0; row < ROWS; row++)
        mh_program_run(program, scratch, &inputs[row], MH_BATCH, &streams, &outputs[row]);
    unsetenv("MHSAMPLE_CODE_PATH");
}

static mh_row *awkward_numbers(mh_arena *arena) {
    static const mh_row edges = {{0, 1, -1, INFINITY, -INFINITY, NAN, 5e-324, 1e-310, 1.7e308,
                                  709.7, 709.8, -745, -746, -720, 1e-17, -0.9999999999999999}};
    mh_row *rows = MH_NEW(arena, mh_row, ROWS);
    unsigned short seed[3] = {1};
    for (size_t i = 0; i < DRAWS; i++)
        rows[i / MH_BATCH].lane[i % MH_BATCH] =
            (erand48(seed) - 0.3) * pow(10, 8 * erand48(seed) - 4);
    rows[0] = edges;
    return rows;
}

static void exp_and_log_are_within_two_ulps(void **state) {
    const struct {
        mh_op op;
        double (*exact)(double);
    } functions[] = {{MH_OP_EXP, exp}, {MH_OP_LOG, log}, {MH_OP_LOG1P, log1p}};
    mh_row *x = awkward_numbers(*state), *y = MH_NEW(*state, mh_row, ROWS);
    for (mh_path path = MH_PATH_BASELINE; path <= mh_path_best(); path++)
        for (size_t f = 0; f < MH_COUNT(functions); f++) {
            mh_tape *tape = mh_tape_new(*state);
            run_on_path(*state, path, tape,
                        mh_tape_unary(tape, functions[f].op, mh_tape_input(tape, 0)), x, y);
            for (size_t i = 0; i < DRAWS; i++) {
                double found = y[i / MH_BATCH].lane[i % MH_BATCH];
                double exact = functions[f].exact(x[i / MH_BATCH].lane[i % MH_BATCH]);
                double ulp = isfinite(exact) ? nextafter(fabs(exact), INFINITY) - fabs(exact) : 0;
                if (!isnan(exact) || !isnan(found))
                    assert_near(found, exact, 2 * ulp);
            }
        }
}

static double cdf(mh_variate kind, double shape, double x) {
    return kind == MH_VARIATE_UNIFORM  ? x
           : kind == MH_VARIATE_NORMAL ? gsl_cdf_ugaussian_P(x)
                                       : gsl_cdf_gamma_P(x, shape, 1);
}

/* Kolmogorov's statistic exceeds 2.2 once in 8,000 times. */
static void variates_follow_their_distributions(void **state) {
    const struct {
        mh_variate kind;
        double shape;
    } laws[] = {{MH_VARIATE_UNIFORM, 1}, {MH_VARIATE_NORMAL, 1},  {MH_VARIATE_EXPONENTIAL, 1},
                {MH_VARIATE_GAMMA, 0.2}, {MH_VARIATE_GAMMA, 1.1}, {MH_VARIATE_GAMMA, 30}};
    mh_row *unused = MH_NEW(*state, mh_row, ROWS), *rows = MH_NEW(*state, mh_row, ROWS);
    for (mh_path path = MH_PATH_BASELINE; path <= mh_path_best(); path++)
        for (size_t k = 0; k < MH_COUNT(laws); k++) {
            mh_tape *tape = mh_tape_new(*state);
            run_on_path(*state, path, tape,
                        mh_tape_variate(tape, laws[k].kind, mh_node_of(laws[k].shape)), unused,
                        rows);
            double *draws = (double *)rows, gap = 0;
            gsl_sort(draws, 1, DRAWS);
            for (size_t i = 0; i < DRAWS; i += 8)
                gap = fmax(gap, fabs(cdf(laws[k].kind, laws[k].shape, draws[i]) -
                                     ((double)i + 0.5) / DRAWS));
            assert_near(gap * sqrt(DRAWS), 0, 2.2);
        }
}

static void a_stream_follows_from_its_key_alone(void **state) {
    mh_streams a, b;
    (void)state;
    mh_streams_seed(&a, 7, 0, MH_STREAM_JUMP);
    mh_streams_seed(&b, 7, 5, MH_STREAM_JUMP);
    uint64_t first = mh_streams_next(&a, 5);
    assert_int_equal(first, mh_streams_next(&b, 0));
    mh_streams_seed(&b, 7, 5, MH_STREAM_START);
    assert_int_not_equal(first, mh_streams_next(&b, 0));
    mh_streams_seed(&b, 5, 7, MH_STREAM_JUMP);
    assert_int_not_equal(first, mh_streams_next(&b, 0));
}

/* The checksum of the whole comes from xxHash's own library. */
static void a_checksum_in_pieces_is_that_of_the_whole(void **state) {
    static const size_t pieces[] = {1, 15, 200, 40, 1024, 63, 70001, 0, 256, 9000};
    const char *bytes = (const char *)awkward_numbers(*state);
    for (mh_path path = MH_PATH_BASELINE; path <= mh_path_best(); path++) {
        setenv("MHSAMPLE_CODE_PATH", mh_path_name(path), 1);
        mh_digest *digest = mh_digest_new(*state);
        unsetenv("MHSAMPLE_CODE_PATH");
        for (size_t i = 0, done = 0; i < MH_COUNT(pieces); done += pieces[i++]) {
            mh_digest_add(digest, bytes + done, pieces[i]);
            assert_int_equal(mh_digest_value(digest), mh_digest_of(bytes, done + pieces[i]));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exp_and_log_are_within_two_ulps),
        cmocka_unit_test(variates_follow_their_distributions),
        cmocka_unit_test(a_stream_follows_from_its_key_alone),
        cmocka_unit_test(a_checksum_in_pieces_is_that_of_the_whole),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
