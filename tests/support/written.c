#include "support/written.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "input/source.h"
#include "input/yaml.h"
#include "targets/modelled.h"

int written_set_up(void **state) {
    gsl_set_error_handler_off();
    *state = calloc(1, sizeof(written));
    return !*state;
}

int written_tear_down(void **state) {
    written *w = *state;
    mh_arena_free(w->arena);
    free(w);
    return 0;
}

/* Starts afresh, with the text in the new arena. */
MH_PRINTF(2, 0)
static const char *renew(written *w, const char *format, va_list arguments) {
    char *text;
    if (vasprintf(&text, format, arguments) < 0)
        mh_memory_exhausted();
    mh_arena_free(w->arena);
    *w = (written){.arena = mh_arena_new(NULL)};
    mh_arena_defer(w->arena, free, text);
    w->streams = MH_NEW(w->arena, mh_streams, 1);
    mh_streams_seed(w->streams, 1, 0, MH_STREAM_GENERATED);
    return text;
}

static mh_status open_worker(written *w) {
    return w->target.open_worker
               ? w->target.open_worker(w->arena, &w->target, &w->worker, &w->error)
               : MH_OK;
}

mh_status written_open(written *w, const char *spec, ...) {
    va_list arguments;
    va_start(arguments, spec);
    const char *text = renew(w, spec, arguments);
    va_end(arguments);
    mh_value *root;
    MH_TRY(mh_yaml_parse_text(w->arena, "spec.yaml", text, &root, &w->error));
    MH_TRY(mh_target_open(w->arena, mh_value_find(root, "target"), 1, NULL, &w->target, &w->error));
    MH_TRY(mh_target_derive(w->arena, mh_value_find(root, "derived"), &w->target, &w->error));
    return open_worker(w);
}

mh_status written_open_stan(written *w, const char *data, const char *program, ...) {
    va_list arguments;
    va_start(arguments, program);
    const char *text = renew(w, program, arguments);
    va_end(arguments);
    const mh_source *source;
    mh_value *given;
    mh_model *model = MH_NEW(w->arena, mh_model, 1);
    MH_TRY(mh_source_decode(w->arena, "model.stan", text, strlen(text), &source, &w->error));
    MH_TRY(mh_yaml_parse_text(w->arena, "data.yaml", data, &given, &w->error));
    MH_TRY(mh_data_load(w->arena, given, &w->target.data, &w->error));
    MH_TRY(mh_model_of_stan(w->arena,
                            (mh_model_source){.file = source, .data = w->target.data, .seed = 1},
                            model, &w->error));
    mh_target_adopt_model(w->arena, model, &w->target);
    return open_worker(w);
}

static mh_row *rows_of(written *w, const double *point) {
    const mh_fatal *fatal = w->target.model ? w->target.model->generated.fatal : NULL;
    mh_row *rows = MH_NEW(w->arena, mh_row, w->target.columns + (fatal ? fatal->rows : 0));
    mh_rows_set(rows, w->target.dimension, 0, point);
    return rows;
}

double written_density(written *w, const double *point, double *gradient) {
    mh_row log_density, *slopes = gradient ? MH_NEW(w->arena, mh_row, w->target.dimension) : NULL;
    w->target.log_density(&w->target, &w->worker, rows_of(w, point), 1, &log_density, slopes);
    if (gradient)
        mh_rows_get(slopes, w->target.dimension, 0, gradient);
    return log_density.lane[0];
}

const double *written_columns(written *w, const double *point) {
    mh_row *rows = rows_of(w, point);
    for (const mh_stage *stage = w->target.stages; stage; stage = stage->next)
        mh_program_run(stage->program, mh_program_new_scratch(w->arena, stage->program), rows, 1,
                       w->streams, rows + stage->first);
    double *columns = MH_NEW(w->arena, double, w->target.columns);
    mh_rows_get(rows, w->target.columns, 0, columns);
    return columns;
}
