/* Any bytes as a Stan program and as a formula: each is refused, or gives programs that run. */
#include <assert.h>
#include <stdint.h>

#include <gsl/gsl_errno.h>

#include "input/source.h"
#include "input/yaml.h"
#include "model/model.h"

static const char spec[] =
    "{parameters: {x: {size: 3}, s: {lower: 0}}, data: {N: 3, K: 2, J: 2, D: 2, T: 3, y: [1, 0, 1],"
    " x: [0.5, 1, 2], group: [1, 2, 2], X: [[1, 2], [3, 5], [0, 1]]}}";

static void run(mh_arena *arena, const mh_model *model) {
    size_t dimension = model->parameters.count, known = dimension + model->transformed.count;
    size_t extra = model->generated.fatal ? model->generated.fatal->rows : 0;
    mh_row *rows = MH_NEW(arena, mh_row, known + model->generated.count + extra), log_density;
    mh_streams *streams = MH_NEW(arena, mh_streams, 1);
    mh_streams_seed(streams, 1, 0, MH_STREAM_GENERATED);
    for (size_t i = 0; i < dimension; i++)
        mh_row_fill(&rows[i], 0.5);
    const mh_program *density = model->parameters.program;
    mh_program_run_density(density, mh_program_new_scratch(arena, density), rows, 1, &log_density,
                           MH_NEW(arena, mh_row, dimension));
    const mh_program *stages[] = {model->transformed.program, model->generated.program};
    for (size_t i = 0; i < MH_COUNT(stages); i++)
        if (stages[i])
            mh_program_run(stages[i], mh_program_new_scratch(arena, stages[i]), rows, 1, streams,
                           rows + (i ? known : dimension));
}

static void check(mh_arena *arena, mh_status status, const mh_model *model) {
    assert(status == MH_OK || status == MH_BAD_INPUT);
    if (status == MH_OK)
        run(arena, model);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    const mh_source *source;
    mh_value *keys;
    mh_data *data;
    mh_model model;
    mh_error error;
    if (mh_source_decode(arena, "model", (const char *)bytes, size, &source, &error) == MH_OK &&
        mh_yaml_parse_text(arena, "spec", spec, &keys, &error) == MH_OK &&
        mh_data_load(arena, mh_value_find(keys, "data"), &data, &error) == MH_OK) {
        check(arena,
              mh_model_of_stan(arena, (mh_model_source){.file = source, .data = data, .seed = 1},
                               &model, &error),
              &model);
        const mh_value *logp = mh_value_new_scalar(arena, source->text, MH_NOWHERE);
        check(arena,
              mh_model_of_formula(arena, mh_value_find(keys, "parameters"),
                                  mh_value_find(keys, "ode"), logp, data, &model, &error),
              &model);
    }
    mh_arena_free(arena);
    return 0;
}
