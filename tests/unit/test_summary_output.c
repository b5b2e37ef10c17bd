/* What the summary says: warnings, JSON and the table, and the manual that describes them. */
#include <gsl/gsl_randist.h>

#include "base/file.h"
#include "summary/warnings.h"
#include "support/check.h"
#include "support/samples.h"

/* Four chains of 1001 rows, which accepted 20%, 30%, 40% and 50%. */
static mh_record *add_record(sample *s) {
    static const double ACCEPTED[] = {200, 300, 400, 500};
    mh_record *record = MH_NEW(s->arena, mh_record, 1);
    *record = (mh_record){.status = "complete",
                          .target = "normal",
                          .jump = "slice",
                          .length = 1001,
                          .burn_in = 1,
                          .thin = 1,
                          .seed = 9007199254740991,
                          .iterations = 1001,
                          .chains = 4,
                          .accepted = ACCEPTED};
    sample_draw(s, 1001, 4, 2, 0);
    s->draws.record = record;
    s->draws.burn_in_rows = 1;
    return record;
}

static void sound_runs_give_no_warning(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 16, 60, 0.6);
    for (size_t i = 0; i < 160000; i++) {
        s->values[i] = exp(s->values[i]);
        sample_chain(s, 10, 0)[i] = gsl_ran_tdist(s->generator, 3);
        sample_chain(s, 20, 0)[i] = gsl_ran_gamma(s->generator, 0.1, 1);
        sample_chain(s, 30, 0)[i] = round(sample_chain(s, 30, 0)[i]);
        sample_chain(s, 40, 0)[i] += gsl_rng_uniform(s->generator) < 0.01 ? 100 : 0;
    }
    mh_summary summary = sample_summarise(s);
    assert_string_equal(sample_codes(s, &summary), "");
    assert_true(summary.converged);
}

static void a_frozen_chain_is_named(void **state) {
    sample *s = *state;
    sample_draw(s, 200, 100, 2, 0);
    sample_fill(s, 1, 41, 0.6);
    s->options.rhat = 1.1;
    mh_summary summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_contains(sample_warning(&summary, "stuck_chain"), "chain 42 is stuck in x2 ");
}

static void chains_that_disagree_give_one_warning_with_the_worst(void **state) {
    sample *s = *state;
    sample_draw(s, 500, 4, 6, 0);
    for (size_t column = 1; column < 6; column++)
        for (size_t row = 0; row < 500; row++)
            sample_chain(s, column, 2)[row] += 0.6 * (double)column;
    s->draws.sampled = 5;
    mh_summary summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "chains_disagree low_ess");
    const char *message = sample_warning(&summary, "chains_disagree");
    assert_contains(message, "above 1.01 for x5 (1.");
    assert_contains(message, "chain 3 is farthest), x4 (");
    assert_contains(message, " and 2 more; raise M");
}

static void drift_is_found_in_a_trend_and_in_a_short_transient(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 3, 0.3);
    for (size_t row = 0; row < 1000; row++) {
        for (size_t chain = 0; chain < 4; chain++)
            sample_chain(s, 0, chain)[row] += (double)row / 500;
        sample_chain(s, 2, 1)[row] += 50 * exp((double)row / -20);
    }
    mh_summary summary = sample_summarise(s);
    const char *message = sample_warning(&summary, "drift");
    assert_contains(message, "x1 (");
    assert_contains(message, "x3 (most in chain 2)");
    assert_null(strstr(message, "x2"));
}

static void slow_chains_lack_effective_draws(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 1, 0.95);
    s->options.rhat = 1.2;
    mh_summary summary = sample_summarise(s);
    assert_false(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "low_ess");
}

static void cauchy_draws_have_no_mean_but_converge(void **state) {
    sample *s = *state;
    sample_draw(s, 1000, 4, 2, 0);
    for (size_t i = 0; i < 4000; i++)
        s->values[i] = gsl_ran_cauchy(s->generator, 1);
    mh_summary summary = sample_summarise(s);
    assert_true(summary.converged);
    assert_string_equal(sample_codes(s, &summary), "heavy_tails");
    assert_contains(sample_warning(&summary, "heavy_tails"), "x1 (tail index");
}

static void acceptance_is_held_to_the_range_of_the_jump(void **state) {
    sample *s = *state;
    mh_record *record = add_record(s);
    const struct {
        double low, high;
        const char *code, *advice;
    } cases[] = {{0, 0, "", NULL},
                 {10, 60, "", NULL},
                 {50, 100, "low_acceptance", "35% of proposals were accepted, where 50% to 100%"},
                 {10, 30, "high_acceptance", "; widen it"}};
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        record->acceptance =
            (mh_acceptance_range){cases[i].low, cases[i].high, "narrow it", "widen it"};
        mh_summary summary = sample_summarise(s);
        assert_string_equal(sample_codes(s, &summary), cases[i].code);
        if (cases[i].advice)
            assert_contains(summary.warnings->message, cases[i].advice);
    }
}

static void notes_become_warnings_and_some_forbid_convergence(void **state) {
    sample *s = *state;
    mh_record *record = add_record(s);
    s->draws.notes = (mh_note[]){{"unequal_lengths", "one"}, {"unequal_lengths", "two"}};
    s->draws.note_count = 2;
    record->note_count = 1;
    static const char *const CODES[] = {"divergences", "unexplored", "gave_up"};
    for (size_t i = 0; i < MH_COUNT(CODES); i++) {
        mh_note note = {CODES[i], "why"};
        record->notes = &note;
        mh_summary summary = sample_summarise(s);
        assert_int_equal(summary.converged, i == 0);
        assert_string_equal(sample_warning(&summary, CODES[i]), "why");
        assert_string_equal(sample_warning(&summary, "unequal_lengths"), "one; two");
    }
}

static void json_holds_the_record_and_its_details(void **state) {
    sample *s = *state;
    cJSON *details = mh_json_new(s->arena);
    mh_json_add_text(details, "code_path", "avx2");
    mh_json_add_number(details, "N", 77);
    mh_json_add_number(mh_json_add_object(details, "acceptance"), "blocks", 2);
    add_record(s)->details = details;
    s->draws.names[1] = "a \"b\"\n";
    mh_summary summary = sample_summarise(s);
    char *text = mh_arena_format(s->arena, "%s", sample_json(s, &summary));
    assert_contains(text, "\"a \\\"b\\\"\\n\":");
    cJSON_Minify(text);
    assert_contains(text, "\"status\":\"complete\",\"converged\":true,\"target\":\"normal\"");
    assert_contains(text, "\"M\":1001,\"N\":4,\"M0\":1,\"thin\":1,\"seed\":9007199254740991,");
    assert_contains(text, "{\"mean_percent\":35,\"percent\":[20,30,40,50],\"blocks\":2}");
    assert_contains(text, "\"warnings\":[],\"code_path\":\"avx2\"}");

    s->draws.record = NULL;
    assert_null(strstr(sample_json(s, &summary), "acceptance"));
}

static size_t widest_line(const char *text) {
    size_t widest = 0;
    for (size_t width = 0; *text; text++) {
        width = *text == '\n' ? 0 : width + ((*text & 0xC0) != 0x80);
        widest = width > widest ? width : widest;
    }
    return widest;
}

static void the_table_fits_the_terminal_and_keeps_digits(void **state) {
    sample *s = *state;
    add_record(s);
    s->draws.names[1] = "b\033[2J";
    mh_summary summary = sample_summarise(s);
    const char *narrow =
        mh_summary_table(s->arena, &summary, (mh_table_style){80, false, true, true});
    assert_true(widest_line(narrow) <= 80);
    assert_contains(narrow, "█");
    assert_contains(narrow, "b?[2J");
    assert_contains(narrow, "4 chains of 1000 draws after burn-in, 35.0% accepted");
    assert_contains(narrow, "\nConverged");
    assert_null(strchr(narrow, '\033'));

    for (size_t i = 0; i < 4004; i++)
        s->values[i] = 1e9 + 0.01 * s->values[i] + (i < 1001 ? 0.02 : 0);
    summary = sample_summarise(s);
    const char *wide =
        mh_summary_table(s->arena, &summary, (mh_table_style){200, true, false, true});
    assert_contains(wide, "Neff");
    assert_contains(wide, " 1000000000.00");
    assert_contains(wide, "\033[31mNot converged\033[0m: 1 of 2");
    assert_null(strstr(wide, "█"));
}

static void assert_has_entry(mh_arena *arena, const char *page, const char *name) {
    assert_contains(page, mh_arena_format(arena, ".TP\n.B %s\n", name));
}

static void the_manual_has_every_field_and_exactly_the_codes(void **state) {
    sample *s = *state;
    char *page = NULL;
    size_t size, count = 0;
    mh_error error;
    assert_ok(mh_file_read(s->arena, "man/mhsample-output.5", &page, &size, &error), &error);
    add_record(s);
    s->draws.method = "Pathfinder";
    sample_weigh(s)[7] = 2;
    mh_summary summary = sample_summarise(s);
    const cJSON *json = mh_summary_json(s->arena, &summary);
    for (const cJSON *item = json->child; item; item = item->next)
        assert_has_entry(s->arena, page, item->string);
    const cJSON *parameter = cJSON_GetObjectItem(json, "parameters")->child;
    for (const cJSON *item = parameter->child; item; item = item->next)
        assert_has_entry(s->arena, page, item->string);

    const char *section = strstr(page, ".SH WARNINGS"), *end = strstr(section + 1, "\n.SH ");
    for (const char *at = strstr(section, "\n.TP"); at && at < end; at = strstr(at + 1, "\n.TP"))
        count++;
    assert_null(mh_warnings_code(count));
    for (size_t i = 0; i < count; i++)
        assert_has_entry(s->arena, section, mh_warnings_code(i));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SAMPLE_TEST(sound_runs_give_no_warning),
        SAMPLE_TEST(a_frozen_chain_is_named),
        SAMPLE_TEST(chains_that_disagree_give_one_warning_with_the_worst),
        SAMPLE_TEST(drift_is_found_in_a_trend_and_in_a_short_transient),
        SAMPLE_TEST(slow_chains_lack_effective_draws),
        SAMPLE_TEST(cauchy_draws_have_no_mean_but_converge),
        SAMPLE_TEST(acceptance_is_held_to_the_range_of_the_jump),
        SAMPLE_TEST(notes_become_warnings_and_some_forbid_convergence),
        SAMPLE_TEST(json_holds_the_record_and_its_details),
        SAMPLE_TEST(the_table_fits_the_terminal_and_keeps_digits),
        SAMPLE_TEST(the_manual_has_every_field_and_exactly_the_codes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
