#include <gsl/gsl_rng.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/number_powers.h"
#include "support/check.h"

enum { TRIALS = 60000 };

static uint64_t random_bits(gsl_rng *rng) {
    uint64_t high = gsl_rng_get(rng);
    return high << 32 | gsl_rng_get(rng);
}

static void assert_reads_as(const char *text, double wanted) {
    double found = 0;
    if (!mh_number_parse(text, strlen(text), '.', &found) || found != wanted ||
        !signbit(found) != !signbit(wanted))
        fail_msg("%s is read as %a, not %a", text, found, wanted);
}

static int significant_digits(const char *text) {
    int count = 0, zeros = 0;
    for (; *text && *text != 'e'; text++) {
        if (*text == '0') {
            zeros += count > 0;
        } else if (*text > '0' && *text <= '9') {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

static void assert_shortest_round_trip(double value) {
    char text[MH_NUMBER_ROOM], shorter[MH_NUMBER_ROOM];
    size_t length = mh_number_format(text, value);
    assert_int_equal(length, strlen(text));
    if (strtod(text, NULL) != value)
        fail_msg("%a is written as %s", value, text);
    assert_reads_as(text, value);
    int digits = significant_digits(text);
    snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
    if (digits > 1 && strtod(shorter, NULL) == value)
        fail_msg("%s is longer than %s", text, shorter);
}

static void writes_each_form(void **state) {
    (void)state;
    static const char *const texts[] = {"0",
                                        "-0",
                                        "1",
                                        "-1200",
                                        "0.1",
                                        "74.12",
                                        "0.30000000000000004",
                                        "0.0001",
                                        "1.5e-05",
                                        "1000000000000000",
                                        "9007199254740992",
                                        "1e+16",
                                        "1e+23",
                                        "5e-324",
                                        "1.7976931348623157e+308",
                                        "inf",
                                        "-inf",
                                        "nan"};
    for (size_t i = 0; i < MH_COUNT(texts); i++) {
        char text[MH_NUMBER_ROOM];
        mh_number_format(text, strtod(texts[i], NULL));
        assert_string_equal(text, texts[i]);
    }
}

static void writes_counts(void **state) {
    (void)state;
    for (uint64_t power = 1, k = 0; k < 20; k++, power *= 10)
        for (uint64_t count = power - 2; count != power + 2; count++) {
            char text[MH_NUMBER_ROOM], wanted[MH_NUMBER_ROOM];
            int length = snprintf(wanted, sizeof wanted, "%llu", (unsigned long long)count);
            assert_int_equal(mh_number_format_count(text, count), length);
            assert_string_equal(text, wanted);
        }
}

static void no_power_carries_when_rounded_up(void **state) {
    (void)state;
    for (size_t i = 0; i < MH_COUNT(mh_number_powers); i++)
        assert_true(mh_number_powers[i][0] >> 63 && mh_number_powers[i][1] != UINT64_MAX);
}

static void every_double_comes_back(void **state) {
    (void)state;
    for (int exponent = -1074; exponent < 1024; exponent++) {
        double power = ldexp(1, exponent);
        assert_shortest_round_trip(power);
        assert_shortest_round_trip(nextafter(power, 0));
        assert_shortest_round_trip(nextafter(power, INFINITY));
    }
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (int i = 0; i < TRIALS; i++) {
        uint64_t bits = random_bits(rng);
        double value;
        memcpy(&value, &bits, sizeof value);
        if (isfinite(value))
            assert_shortest_round_trip(value);
        assert_shortest_round_trip((double)(bits >> i % 64) / pow(10, i % 23));
    }
    gsl_rng_free(rng);
}

static void reads_as_the_c_library_does(void **state) {
    (void)state;
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740993.0",
                                       "9007199254740993.00000000000000000001",
                                       "2.4703282292062327e-324",
                                       "2.4703282292062328e-324",
                                       "2.2250738585072011e-308",
                                       "1.7976931348623158e308",
                                       "1.7976931348623159e308",
                                       "1e99999999999999999999",
                                       "-1e-999",
                                       "0.000000000000000000000000000000",
                                       "18446744073709551616",
                                       ".5",
                                       "5.",
                                       "+007"};
    for (size_t i = 0; i < MH_COUNT(hard); i++)
        assert_reads_as(hard[i], strtod(hard[i], NULL));
    char text[1100];
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    assert_reads_as(text, 0x1p53 + 2);
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    for (int i = 0; i < TRIALS; i++) {
        snprintf(text, sizeof text, "%llu.%de%d", (unsigned long long)(random_bits(rng) >> i % 64),
                 i % 10, i % 2 ? i % 701 - 360 : i % 7);
        assert_reads_as(text, strtod(text, NULL));
    }
    gsl_rng_free(rng);
}

static void reads_other_spellings_and_nothing_else(void **state) {
    (void)state;
    assert_reads_as("1.5D+03", 1500);
    assert_reads_as("\u22122e\u22121", -0.2);
    assert_reads_as("-Infinity", -INFINITY);
    double value;
    assert_true(mh_number_parse("NaN", 3, '.', &value) && isnan(value));
    assert_true(mh_number_parse("1,259", 4, ',', &value) && value == 1.25);
    static const char *const wrong[] = {"",      "-",  ".",  "e5",   "1e",  "1e+",   "1,5",
                                        "1.2.3", " 1", "1 ", "0x10", "--1", "infin", "1f"};
    for (size_t i = 0; i < MH_COUNT(wrong); i++)
        if (mh_number_parse(wrong[i], strlen(wrong[i]), '.', &value))
            fail_msg("'%s' is read as %g", wrong[i], value);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_each_form),
        cmocka_unit_test(writes_counts),
        cmocka_unit_test(no_power_carries_when_rounded_up),
        cmocka_unit_test(every_double_comes_back),
        cmocka_unit_test(reads_as_the_c_library_does),
        cmocka_unit_test(reads_other_spellings_and_nothing_else),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
