#include "support/samples.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_randist.h>

#include "base/text.h"
#include "support/check.h"
#include "support/memory_draws.h"

int sample_set_up(void **state) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    sample *s = *state = MH_NEW(arena, sample, 1);
    *s = (sample){.arena = arena, .generator = gsl_rng_alloc(gsl_rng_mt19937)};
    return 0;
}

int sample_tear_down(void **state) {
    sample *s = *state;
    gsl_rng_free(s->generator);
    mh_arena_free(s->arena);
    return 0;
}

void sample_draw(sample *s, size_t rows, size_t chains, size_t columns, double correlation) {
    double *x = s->values = MH_NEW(s->arena, double, rows *chains *columns);
    double sd = sqrt(1 - correlation * correlation);
    for (size_t i = 0; i < rows * chains * columns; i++) {
        double z = gsl_ran_gaussian_ziggurat(s->generator, 1);
        x[i] = i % rows ? correlation * x[i - 1] + sd * z : z;
    }
    const char **names = MH_NEW(s->arena, const char *, columns);
    for (size_t i = 0; i < columns; i++)
        names[i] = mh_arena_format(s->arena, "x%zu", i + 1);
    s->draws = draws_of_memory(x, rows, chains, columns, names);
    s->options = mh_summary_default_options(&s->draws);
}

double *sample_chain(const sample *s, size_t column, size_t chain) {
    return s->values + (column * s->draws.chains + chain) * s->draws.rows;
}

void sample_fill(const sample *s, size_t column, size_t chain, double value) {
    for (size_t row = 0; row < s->draws.rows; row++)
        sample_chain(s, column, chain)[row] = value;
}

double *sample_weigh(sample *s) {
    size_t count = s->draws.chains * s->draws.rows;
    double *weights = MH_NEW(s->arena, double, count);
    for (size_t i = 0; i < count; i++)
        weights[i] = 1;
    s->draws.weights = weights;
    return weights;
}

const char *sample_json(const sample *s, const mh_summary *summary) {
    return mh_json_print(s->arena, mh_summary_json(s->arena, summary));
}

mh_summary sample_summarise(const sample *s) {
    mh_summary summary;
    mh_error error;
    assert_ok(mh_summary_compute(s->arena, &s->draws, &s->options, &summary, &error), &error);
    const char *text = sample_json(s, &summary);
    cJSON *parsed = cJSON_Parse(text);
    assert_non_null(parsed);
    cJSON_Delete(parsed);
    bool any_fixed = false;
    for (size_t i = 0; i < s->draws.columns; i++)
        any_fixed |= summary.columns[i].fixed;
    if (strstr(text, "null") && summary.warning_count == 0 && !any_fixed)
        fail_msg("a null has no warning in %s", text);
    return summary;
}

const char *sample_codes(const sample *s, const mh_summary *summary) {
    mh_text codes = mh_text_new(s->arena);
    for (size_t i = 0; i < summary->warning_count; i++)
        mh_text_format(&codes, "%s%s", i ? " " : "", summary->warnings[i].code);
    return codes.data;
}

const char *sample_warning(const mh_summary *summary, const char *code) {
    for (size_t i = 0; i < summary->warning_count; i++)
        if (strcmp(summary->warnings[i].code, code) == 0)
            return summary->warnings[i].message;
    fail_msg("there is no warning %s", code);
    return "";
}
