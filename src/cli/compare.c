#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "cli/chains.h"
#include "cli/show.h"
#include "comparison/ranking.h"
#include "run/output.h"
#include "store/variable.h"

typedef struct {
    mh_arena *arena;
    const mh_arguments *arguments;
    mh_ranking ranking;
    mh_error lack; /* of log likelihoods, in the first model that has none */
} comparison;

static void warn(comparison *c, const char *path, const char *code, const char *message) {
    mh_note note = {mh_arena_format(c->arena, "%s", code),
                    mh_arena_format(c->arena, "%s: %s", path, message)};
    MH_APPEND(c->arena, c->ranking.warnings, c->ranking.warning_count, note);
}

static void pass_on_doubts(comparison *c, mh_arena *scratch, const char *path,
                           const mh_draws *draws) {
    const mh_record *record = draws->record;
    for (size_t i = 0; i < draws->note_count; i++)
        warn(c, path, draws->notes[i].code, draws->notes[i].message);
    for (size_t i = 0; record && i < record->note_count; i++)
        if (strcmp(record->notes[i].code, "evidence") == 0)
            warn(c, path, record->notes[i].code, record->notes[i].message);
    if (draws->method)
        warn(c, path, "not_mcmc",
             mh_arena_format(scratch, "the rows come from %s, and are taken as the posterior's",
                             draws->method));
    if (record && !mh_output_has_converged(scratch, path))
        warn(c, path, "not_converged",
             "the run has not converged, so its figures are not to be trusted");
}

static mh_status read_model(comparison *c, mh_arena *scratch, size_t k, mh_error *error) {
    mh_arguments own = *c->arguments;
    own.operands += k;
    own.operand_count = 1;
    mh_draws draws;
    MH_TRY(mh_chains_open(scratch, &own, &draws, error));
    const cJSON *details = draws.record ? draws.record->details : NULL;
    mh_contender *model = &c->ranking.models[k];
    model->path = own.operands[0];
    model->evidence = (mh_estimate){mh_json_number(mh_json_find(details, "log_evidence")),
                                    mh_json_number(mh_json_find(details, "log_evidence_se"))};
    pass_on_doubts(c, scratch, model->path, &draws);

    const char *given = mh_arguments_find(&own, "log-lik"), *name = given ? given : "log_lik";
    mh_loo_request request = {.label = model->path};
    MH_TRY(mh_arguments_threads(&own, &request.threads, error));
    request.columns = mh_variable_columns(scratch, &draws, name, &request.count);
    if (request.count > 0)
        return mh_loo_compute(c->arena, &draws, request, &model->loo, error);
    if (c->lack.status == MH_OK)
        mh_error_set(&c->lack, MH_BAD_INPUT, MH_NOWHERE,
                     "%s has no variable '%s'%s; store each observation's log likelihood under "
                     "that name, or give another with --log-lik",
                     model->path, name, mh_variable_hint(scratch, &draws, name));
    return MH_OK;
}

/* One model's draws are open at a time. */
static mh_status read_models(comparison *c, mh_error *error) {
    bool may_go_by_evidence = !mh_arguments_find(c->arguments, "log-lik");
    for (size_t k = 0; k < c->ranking.count; k++) {
        mh_arena *scratch = mh_arena_new(NULL);
        mh_status status = read_model(c, scratch, k, error);
        mh_arena_free(scratch);
        MH_TRY(status);
        may_go_by_evidence &= isfinite(c->ranking.models[k].evidence.value) != 0;
        if (c->lack.status != MH_OK && !may_go_by_evidence) {
            *error = c->lack;
            return MH_BAD_INPUT;
        }
    }
    return MH_OK;
}

static mh_status compare(mh_arena *arena, const mh_arguments *arguments, mh_error *error) {
    size_t count = arguments->operand_count;
    comparison c = {.arena = arena,
                    .arguments = arguments,
                    .ranking = {.count = count, .models = MH_NEW(arena, mh_contender, count)}};
    MH_TRY(read_models(&c, error));
    MH_TRY(mh_ranking_make(arena, &c.ranking, error));
    bool pointwise = mh_arguments_find(arguments, "pointwise") != NULL;
    fputs(mh_arguments_want_table(arguments) && !pointwise
              ? mh_ranking_table(arena, &c.ranking)
              : mh_json_print(arena, mh_ranking_json(arena, &c.ranking, pointwise)),
          stdout);
    fflush(stdout); /* so that the warnings come last where both streams meet */
    for (size_t i = 0; i < c.ranking.warning_count && !mh_arguments_find(arguments, "quiet"); i++)
        mh_show_warning(c.ranking.warnings[i].message);
    return MH_OK;
}

static const mh_option options[] = {
    {"log-lik", 0, "VARIABLE", "the observations' log likelihoods (default: log_lik)"},
    {"pointwise", 0, NULL, "print JSON that has each observation's figures too"},
    MH_OPTION_BURN_IN,
    MH_OPTION_THREADS,
    MH_OPTION_FORMAT,
    MH_OPTION_QUIET,
    {0},
};

const mh_command mh_command_compare = {
    .name = "compare",
    .operands = "PATH...",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .help = "rank models of the same data by how well they predict it\n"
            "Each PATH is one model: a run directory, or a file or directory of any sampler's\n"
            "chains. It holds each observation's log likelihood, for leave-one-out.",
    .options = options,
    .run = compare,
};
