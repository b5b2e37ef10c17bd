#include "support/probe.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include <gsl/gsl_errno.h>

#include "base/text.h"
#include "model/tape/program.h"
#include "support/check.h"

static const char *describe(mh_arena *arena, const probe *p) {
    mh_text text = mh_text_new(arena);
    mh_text_format(&text, "%s at", p->name);
    for (size_t i = 0; i < p->count; i++)
        mh_text_format(&text, " %.10g", p->x[i]);
    return text.data;
}

static mh_node trace(mh_arena *arena, mh_tape *tape, const probe *p, unsigned varying) {
    mh_node x[PROBE_MAX_INPUTS];
    for (size_t i = 0; i < p->count; i++)
        x[i] = varying >> i & 1 ? mh_tape_input(tape, i) : mh_node_of(p->x[i]);
    return p->write(arena, tape, x, p->context);
}

double probe_fold(const probe *p, const char **fault) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_tape *tape = mh_tape_new(arena);
    mh_node result = trace(arena, tape, p, 0);
    const char *reason = mh_tape_take_fault(tape);
    if (fault)
        *fault = reason;
    else if (reason)
        fail_msg("%s: %s", describe(arena, p), reason);
    assert_true(mh_node_is_constant(result));
    mh_arena_free(arena);
    return result.value;
}

static double run(const probe *p, unsigned varying, double *gradient) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_tape *tape = mh_tape_new(arena);
    const mh_program *program =
        mh_program_of_density(arena, tape, trace(arena, tape, p, varying), p->count);
    mh_row *inputs = MH_NEW(arena, mh_row, p->count), *slopes = MH_NEW(arena, mh_row, p->count);
    mh_row value;
    mh_rows_set(inputs, p->count, 0, p->x);
    mh_program_run_density(program, mh_program_new_scratch(arena, program), inputs, 1, &value,
                           gradient ? slopes : NULL);
    if (gradient)
        mh_rows_get(slopes, p->count, 0, gradient);
    mh_arena_free(arena);
    return value.lane[0];
}

double probe_run(const probe *p, unsigned varying) {
    return run(p, varying, NULL);
}

static void compare(const probe *p, const char *what, double found, double wanted, double margin) {
    if (found == wanted || (isnan(found) && isnan(wanted)))
        return;
    if (!(isfinite(wanted) && fabs(found - wanted) <= margin))
        fail_msg("%s: %s is %.17g, not %.17g +- %.3g", describe(mh_arena_new(NULL), p), what, found,
                 wanted, margin);
}

void probe_assert_value(const probe *p, double wanted, double absolute, double relative) {
    double margin = absolute + relative * fabs(wanted);
    compare(p, "the value of data", probe_fold(p, NULL), wanted, margin);
    if (p->count > 1)
        compare(p, "the value of parameters", probe_run(p, ~0U), wanted, margin);
    for (size_t i = 0; i < p->count; i++)
        compare(p, "the value with one parameter", probe_run(p, 1U << i), wanted, margin);
}

static double difference(const probe *p, size_t i, double step) {
    probe above = *p, below = *p;
    above.x[i] += step;
    below.x[i] -= step;
    return (probe_fold(&above, NULL) - probe_fold(&below, NULL)) / (above.x[i] - below.x[i]);
}

/* The gap between two steps bounds the error of truncation, and 1e-12 of the value that of
 * rounding. */
void probe_assert_slope(const probe *p, size_t i) {
    double gradient[PROBE_MAX_INPUTS], step = p->x[i] == 0 ? 1e-7 : 1e-7 * fabs(p->x[i]);
    double value = run(p, 1U << i, gradient);
    double near = difference(p, i, step), far = difference(p, i, 4 * step);
    double rounding = 1e-12 * (1 + fabs(value)) / step;
    compare(p, "a slope", gradient[i], near, 1e-6 * fabs(near) + fabs(far - near) + rounding);
}

void probe_assert_single(const probe *p, unsigned varying, double tolerance) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_tape *tape = mh_tape_new(arena);
    const mh_program *program =
        mh_program_of_density(arena, tape, trace(arena, tape, p, varying), p->count);
    void *scratch = mh_program_new_scratch(arena, program);
    mh_row inputs[PROBE_MAX_INPUTS] = {0}, wanted[1 + PROBE_MAX_INPUTS], found[MH_COUNT(wanted)];
    for (size_t i = 0; i < p->count; i++)
        inputs[i].lane[0] = (float)p->x[i];
    mh_program_run_density(program, scratch, inputs, 1, wanted, wanted + 1);
    assert_true(isfinite(mh_program_single_cost(program)));
    mh_program_evaluate(program, scratch,
                        &(mh_evaluation){inputs, 1, found, found + 1, .is_single = true});
    for (size_t i = 0; i <= p->count; i++)
        compare(p, i ? "a slope in floats" : "the value in floats", found[i].lane[0],
                wanted[i].lane[0], tolerance * (1 + fabs(wanted[i].lane[0])));
    mh_arena_free(arena);
}

double *probe_sample(mh_arena *arena, const probe *p, size_t count) {
    mh_tape *tape = mh_tape_new(arena);
    mh_node result = trace(arena, tape, p, 0);
    assert_null(mh_tape_take_fault(tape));
    const mh_program *program = mh_program_of_outputs(arena, tape, &result, 1);
    void *scratch = mh_program_new_scratch(arena, program);
    mh_streams streams;
    mh_streams_seed(&streams, 1, 0, MH_STREAM_GENERATED);
    double *values = MH_NEW(arena, double, count);
    for (size_t i = 0; i < count; i += MH_BATCH) {
        mh_row row;
        mh_program_run(program, scratch, NULL, MH_BATCH, &streams, &row);
        memcpy(values + i, row.lane, sizeof row.lane);
    }
    return values;
}

const fixture_line *fixture_read(mh_arena *arena, const char *file) {
    FILE *stream = fopen(mh_arena_format(arena, "tests/fixtures/math/%s", file), "r");
    assert_non_null(stream);
    fixture_line *lines = NULL;
    size_t count = 0;
    for (char text[4096]; fgets(text, sizeof text, stream);) {
        char *at = text + strcspn(text, " ");
        const char *name = mh_arena_text(arena, text, (size_t)(at - text));
        double *numbers = NULL;
        size_t length = 0;
        while (*at == ' ')
            MH_APPEND(arena, numbers, length, strtod(at + 1, &at));
        MH_APPEND(arena, lines, count, (fixture_line){name, length, numbers});
    }
    fclose(stream);
    MH_APPEND(arena, lines, count, (fixture_line){0});
    return lines;
}

int probe_set_up(void **state) {
#ifdef M_TRIM_THRESHOLD
    /* Otherwise each of thousands of small programs has its pages faulted in anew. */
    mallopt(M_TRIM_THRESHOLD, 1 << 26);
#endif
    gsl_set_error_handler_off();
    *state = mh_arena_new(NULL);
    return 0;
}

int probe_tear_down(void **state) {
    mh_arena_free(*state);
    return 0;
}
