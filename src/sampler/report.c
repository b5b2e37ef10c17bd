/* What a team tells of itself, as JSON that sampler/combine.c reads. */
#include <math.h>

#include "model/integers.h"
#include "modes/declared_mode.h"
#include "sampler/team.h"

static void describe_mode(mh_arena *arena, const mh_search *search, cJSON *details) {
    const mh_density *density = search->objective.density;
    mh_scale scale = search->modes[MH_DECLARED] ? MH_DECLARED : MH_FREE;
    const mh_metric *mode = search->modes[scale];
    if (!mode && search->basin_count > 0 && mh_search_highest(search)->is_mode)
        mode = &mh_search_highest(search)->metric;
    if (search->basin_count > 0)
        mh_json_add_number(details, "modes_found",
                           (double)search->basin_count *
                               (search->is_folded ? mh_symmetry_orders(&search->symmetry) : 1));
    const double *point = mode ? mode->centre : search->top;
    if (!point && search->basin_count > 0)
        mh_json_add_text(details, "mode_omitted",
                         search->objective.n > MH_DENSE_LIMIT
                             ? "the parameters are too many for the search to climb to the top"
                             : "the best point that the search reached is no smooth maximum");
    if (!point)
        return;
    if (scale == MH_FREE) {
        double *declared = MH_NEW(arena, double, density->dimension[MH_DECLARED]);
        mh_objective_convert(&search->objective, point, declared);
        point = declared;
    }
    cJSON *values = mh_json_add_object(details, "mode");
    for (size_t i = 0; i < density->dimension[MH_DECLARED]; i++)
        mh_json_add_number(values, density->target->names[i], point[i]);
    mh_json_add_text(details, "mode_space",
                     scale == MH_FREE && density->is_bounded ? "unconstrained" : "declared");
    if (!mode || mode->n > MH_LARGEST_SHOWN_COVARIANCE)
        return;
    cJSON *covariance = mh_json_add_array(details, "mode_covariance");
    for (size_t i = 0; i < mode->n; i++) {
        cJSON *row = mh_json_add_array(covariance, NULL);
        for (size_t j = 0; j < mode->n; j++)
            mh_json_add_number(row, NULL, mh_metric_covariance(mode, i, j));
    }
}

static void describe_declared_mode(const mh_search *search, cJSON *details) {
    const mh_target *target = search->objective.density->target;
    if (search->basin_count == 0)
        return;
    mh_declared_mode mode = {.omitted = "it is not sought where some parameters are whole numbers"};
    if (!target->integers)
        mode = mh_declared_mode_find(search);
    if (!mode.point) {
        mh_json_add_text(details, "mode_declared_omitted", mode.omitted);
        return;
    }
    size_t n = target->dimension;
    cJSON *values = mh_json_add_object(details, "mode_declared");
    for (size_t i = 0; i < n; i++)
        mh_json_add_number(values, target->names[i], mode.point[i]);
    cJSON *rows = mode.covariance ? mh_json_add_array(details, "mode_declared_covariance") : NULL;
    for (size_t i = 0; rows && i < n; i++)
        mh_json_add_numbers(rows, NULL, mode.covariance + i * n, n);
}

/* Such as the zeros of a Cholesky factor: what is the same, to rounding, at unrelated points. */
static void describe_fixed(mh_arena *arena, const mh_density *density, cJSON *details) {
    size_t n = density->dimension[MH_DECLARED];
    if (density->dimension[MH_FREE] == n)
        return;
    mh_row *free = MH_NEW(arena, mh_row, n), *declared = MH_NEW(arena, mh_row, n), log_jacobian;
    for (size_t i = 0; i < density->dimension[MH_FREE]; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            free[i].lane[lane] = sin((double)((i + 1) * (lane + 1)));
    mh_density_constrain(density, free, MH_BATCH, declared, &log_jacobian);
    cJSON *fixed = mh_json_add_array(details, "fixed_parameters");
    for (size_t i = 0; i < n; i++) {
        const double *x = declared[i].lane;
        size_t same = 0;
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            same += fabs(x[lane] - x[0]) <= 1e-14 * fabs(x[0]);
        if (same == MH_BATCH)
            mh_json_add_number(fixed, NULL, (double)(i + 1));
    }
}

static void mark_tuned(const mh_jump *jump, bool *is_tuned) {
    for (size_t i = 0; jump->entry->kind == MH_JUMP_TUNED && i < jump->count; i++)
        is_tuned[mh_jump_parameter(jump, i)] = true;
    for (size_t k = 0; k < jump->block_count; k++)
        mark_tuned(&jump->blocks[k], is_tuned);
}

static bool is_given_one_start(const mh_sampler *sampler, size_t parameter) {
    const mh_starts *starts = &sampler->starts;
    size_t n = sampler->density.dimension[MH_DECLARED];
    for (size_t chain = 1; chain < starts->chains; chain++)
        if (starts->points[chain * n + parameter] != starts->points[parameter])
            return false;
    return starts->has_given;
}

/* What the summary needs in order to judge a whole number that never moves. */
static void describe_integers(mh_arena *arena, const mh_sampler *sampler, cJSON *details) {
    const mh_target *target = sampler->density.target;
    bool *is_tuned = MH_NEW(arena, bool, target->dimension);
    mark_tuned(&sampler->jump, is_tuned);
    cJSON *integers = mh_json_add_object(details, "integers");
    cJSON *columns = mh_json_add_array(integers, "columns");
    cJSON *same_start = mh_json_add_array(integers, "same_start");
    cJSON *own_jump = mh_json_add_array(integers, "own_jump");
    for (size_t k = 0; k < target->integers->count; k++) {
        const mh_integer *integer = &target->integers->items[k];
        double column = (double)(integer->parameter + 1);
        mh_json_add_number(columns, NULL, column);
        if (integer->lower < integer->upper && is_given_one_start(sampler, integer->parameter))
            mh_json_add_number(same_start, NULL, column);
        if (!is_tuned[integer->parameter])
            mh_json_add_number(own_jump, NULL, column);
    }
}

static void describe_range(const mh_acceptance_range *range, cJSON *parent) {
    cJSON *json = mh_json_add_object(parent, "range");
    mh_json_add_number(json, "low", range->low);
    mh_json_add_number(json, "high", range->high);
    mh_json_add_text(json, "if_low", range->if_low);
    mh_json_add_text(json, "if_high", range->if_high);
}

static void describe_note(const char *code, const char *message, cJSON *notes) {
    if (!message)
        return;
    cJSON *json = mh_json_add_object(notes, NULL);
    mh_json_add_text(json, "code", code);
    mh_json_add_text(json, "message", message);
}

void mh_sampler_describe(mh_arena *arena, mh_sampler *sampler) {
    cJSON *description = mh_json_new(arena);
    mh_json_add_text(description, "jump", sampler->jump.entry->info.name);
    if (sampler->ladder.rungs == 1) /* swaps count as moves, which spoils the usual range */
        describe_range(&sampler->jump.entry->acceptance, description);
    cJSON *notes = mh_json_add_array(description, "notes");
    describe_note("improper", sampler->search.improper, notes);
    describe_note("unexplored", sampler->jump.out_of_reach, notes);
    mh_visits_describe(arena, &sampler->search, description);
    mh_json_add_bool(description, "tunes", sampler->jump.tunes);
    mh_json_add_bool(description, "is_tuned_already", sampler->jump.surrogate != NULL);
    cJSON *details = mh_json_add_object(description, "details");
    if (sampler->density.target->integers)
        describe_integers(arena, sampler, details);
    else
        describe_mode(arena, &sampler->search, details);
    if (!sampler->search.is_put_off)
        describe_declared_mode(&sampler->search, details);
    describe_fixed(arena, &sampler->density, details);
    mh_evaluations_describe(&sampler->density, description);
    sampler->description = description;
}

static void report_transition(const mh_transition *transition, cJSON *transitions) {
    const mh_jump *jump = transition->jump;
    cJSON *report = mh_json_add_object(transitions, NULL);
    mh_json_add_text(report, "jump", jump->entry->info.name);
    cJSON *names = mh_json_add_array(report, "parameters");
    for (size_t i = 0; mh_jump_is_block(jump) && i < jump->count; i++)
        mh_json_add_text(names, NULL, mh_jump_coordinate_name(jump, i));
    mh_json_add_number(report, "taken", mh_row_sum(&transition->counts->taken, MH_BATCH));
    mh_json_add_number(report, "tried", transition->counts->tried);
    mh_json_add_number(report, "trajectories", transition->counts->trajectories);
    mh_json_add_number(report, "divergences", transition->counts->divergences);
    if (jump->entry->report)
        jump->entry->report(transition, mh_json_add_object(report, "tuning"));
}

void mh_team_report(const mh_team *team, cJSON *reports) {
    cJSON *report = mh_json_add_object(reports, NULL);
    if (reports->child == report)
        mh_json_add_copy(report, "sampler", team->sampler->description);
    cJSON *accepted = mh_json_add_array(report, "accepted");
    double nan_count = 0;
    for (const mh_batch *batch = team->batches; batch < team->batches + team->batch_count;
         batch++) {
        for (size_t lane = 0; lane < batch->width; lane++)
            mh_json_add_number(accepted, NULL, batch->state->move_count.lane[lane]);
        nan_count += mh_row_sum(&batch->state->nan_count, batch->width);
    }
    mh_json_add_number(report, "nan_count", nan_count);
    mh_evaluations_report(team->tallies, report);
    if (team->rejections)
        mh_rejections_report(team->rejections, *team->iterations, reports, report);
    const mh_transition *cold = &team->transitions[0];
    size_t blocks = cold->jump->entry->report ? 0 : cold->jump->block_count;
    cJSON *transitions = mh_json_add_array(report, "movers");
    for (size_t k = 0; k < (blocks ? blocks : 1); k++)
        report_transition(blocks ? &cold->blocks[k] : cold, transitions);
    if (team->visits)
        mh_visits_report(team->visits, report);
    if (team->relabeller)
        mh_relabeller_report(team->relabeller, report);
    if (team->ladder)
        mh_ladder_report(team->ladder, mh_json_add_object(report, "ladder"));
}
