#include <stdio.h>

#include "cli/show.h"
#include "cli/spec.h"
#include "input/yaml.h"
#include "model/cause.h"
#include "run/footprint.h"
#include "run/stop.h"

static cJSON *describe(mh_arena *arena, const mh_plan *plan) {
    cJSON *json = mh_json_new(arena);
    mh_yaml_add_json(json, "spec", plan->spec.root);
    cJSON *parameters = mh_json_add_array(json, "parameters");
    cJSON *derived = mh_json_add_array(json, "derived");
    for (size_t i = 0; i < plan->target.columns; i++)
        mh_json_add_text(i < plan->target.dimension ? parameters : derived, NULL,
                         plan->target.names[i]);
    cJSON *points = mh_json_add_array(json, "start");
    cJSON *densities = mh_json_add_array(json, "log_density");
    for (size_t chain = 0; chain < mh_sampler_count_starts(plan->sampler); chain++) {
        double log_density;
        const double *point = mh_sampler_start(plan->sampler, chain, &log_density);
        mh_json_add_numbers(points, NULL, point, plan->target.dimension);
        mh_json_add_number(densities, NULL, log_density);
    }
    return json;
}

static mh_status check(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t threads;
    mh_spec_input input;
    mh_plan plan = {.may_be_brief = true};
    MH_TRY(mh_arguments_threads(arguments, &threads, error));
    MH_TRY(mh_arguments_spec(arena, arguments, &input, error));
    MH_TRY(mh_spec_read(arena, &input, &plan.spec, error));
    mh_status status = mh_plan_open(arena, threads, &plan, error);
    double log_density;
    if (status == MH_OK && plan.target.model)
        mh_model_print_at(plan.target.model, mh_sampler_start(plan.sampler, 0, &log_density));
    mh_show_printed(mh_target_printed(&plan.target));
    MH_TRY(status);
    MH_TRY(mh_sampler_close(plan.sampler, error));
    mh_data_warn(plan.target.data, mh_show_warning);
    if (plan.may_be_brief && (!plan.target.is_costly || mh_sampler_has_stand_in(plan.sampler)))
        mh_show_warning("the search for modes is left to the run, as this target may be slow; "
                        "what `start` does not give is drawn at random here, and only once");
    mh_stop stop = {0};
    mh_stop_follow(&stop, &plan.spec, plan.target.dimension, 0);
    const char *warning = mh_footprint_warning(arena, &plan, mh_stop_goal(&stop), false);
    if (warning)
        mh_show_warning(warning);
    fputs(mh_json_print(arena, describe(arena, &plan)), stdout);
    return MH_OK;
}

static const mh_option options[] = {
    MH_OPTION_DATA, MH_OPTION_SET, MH_OPTION_SEED, MH_OPTION_THREADS, {0}};

const mh_command mh_command_check = {
    .name = "check",
    .operands = "SPEC",
    .least_operands = 1,
    .most_operands = 1,
    .help = "validate a spec without sampling\n"
            "Prints as JSON the resolved spec, and each start point with its log density.",
    .options = options,
    .run = check,
};
