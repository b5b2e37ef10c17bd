#include <math.h>
#include <stdio.h>

#include "base/number.h"
#include "summary/budget.h"
#include "summary/summary.h"
#include "summary/wording.h"

enum { SUMMARY_FORMAT = 1 }; /* it stays while fields are only added */

static void add_settings(cJSON *json, const mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    const mh_record *record = draws->record;
    mh_json_add_number(json, "format", SUMMARY_FORMAT);
    mh_json_add_text(json, "version", MH_VERSION);
    mh_json_add_text(json, "status", record ? record->status : "complete");
    mh_json_add_bool(json, "converged", summary->converged);
    if (draws->method)
        mh_json_add_text(json, "method", draws->method);
    if (record) {
        mh_json_add_text(json, "target", record->target);
        mh_json_add_text(json, "jump", record->jump);
    }
    /* The draws' burn-in is the record's, unless the user has asked for another. */
    size_t recorded = record ? mh_record_rows(record, record->burn_in) : 0;
    bool as_run =
        record && draws->burn_in_rows == (recorded < draws->rows ? recorded : draws->rows);
    uint64_t thin = record ? record->thin : 1;
    uint64_t unstored = record ? mh_record_iteration(record, 0) - 1 : 0;
    mh_json_add_number(json, "M", (double)(record ? record->length : draws->rows));
    mh_json_add_number(json, "N", (double)draws->chains);
    mh_json_add_number(json, "M0",
                       (double)(as_run ? record->burn_in : unstored + draws->burn_in_rows * thin));
    mh_json_add_number(json, "thin", (double)draws->thin);
    if (record) {
        mh_json_add_number(json, "seed", (double)record->seed);
        mh_json_add_number(json, "iterations", (double)record->iterations);
    }
    mh_json_add_number(json, "draws", (double)(summary->rows * draws->chains));
    if (summary->weights.all) {
        cJSON *weights = mh_json_add_object(json, "weights");
        mh_json_add_number(weights, "effective_draws", summary->weights.effective_draws);
        mh_json_add_number(weights, "greatest_share", summary->weights.greatest_share);
    }
    mh_json_add_number(json, "sampled", (double)draws->sampled);
    mh_json_add_numbers(json, "quantiles", summary->options.quantiles,
                        summary->options.quantile_count);
    if (summary->options.coverage_count)
        mh_json_add_numbers(json, "coverage", summary->options.coverage,
                            summary->options.coverage_count);
    cJSON *convergence = mh_json_add_object(json, "convergence");
    mh_json_add_number(convergence, "rhat", summary->options.rhat);
    mh_json_add_number(convergence, "ess", summary->options.ess);
    if (summary->options.digits)
        mh_json_add_number(convergence, "digits", summary->options.digits);
}

static void add_column(cJSON *json, const mh_summary *summary, const mh_column_summary *column) {
    size_t quantiles = summary->options.quantile_count;
    mh_json_add_number(json, "mean", column->mean);
    mh_json_add_number(json, "sd", column->sd);
    mh_json_add_numbers(json, "quantiles", column->quantiles, quantiles);
    mh_json_add_number(json, "Rhat", column->rhat);
    mh_json_add_number(json, "Neff", column->neff);
    mh_json_add_number(json, "rhat_upper", column->rhat_upper);
    mh_json_add_number(json, "rhat_rank", column->rhat_rank);
    mh_json_add_number(json, "ess_bulk", column->ess_bulk);
    mh_json_add_number(json, "ess_tail", column->ess_tail);
    mh_json_add_number(json, "mcse_mean", column->mcse_mean);
    mh_json_add_numbers(json, "mcse_quantiles", column->mcse_quantiles, quantiles);
    mh_json_add_numbers(json, "shortest_95", column->shortest_95, 2);
    cJSON *shortest = summary->options.coverage_count ? mh_json_add_array(json, "shortest") : NULL;
    for (size_t k = 0; k < summary->options.coverage_count; k++)
        mh_json_add_numbers(shortest, NULL, column->shortest + 2 * k, 2);
    if (column->is_measurand) {
        mh_json_add_number(json, "numerical_tolerance", column->tolerance);
        mh_json_add_number(json, "numerical_error", column->numerical_error);
    }
    mh_json_add_numbers(json, "geweke_z", column->geweke_z, summary->draws->chains);
    cJSON *shares = column->share_count ? mh_json_add_object(json, "shares") : NULL;
    for (size_t k = 0; k < column->share_count; k++) {
        char value[MH_NUMBER_ROOM];
        snprintf(value, sizeof value, "%.0f", column->shares[k].value);
        mh_json_add_number(shares, value, column->shares[k].share);
    }
}

static void add_joint(mh_arena *arena, cJSON *json, const mh_summary *summary) {
    size_t size = summary->draws->sampled;
    if (!summary->covariance) {
        mh_json_add_text(json, "omitted",
                         mh_arena_format(arena,
                                         "covariance and rhat_multivariate are given for up to %d "
                                         "sampled parameters, and there are %zu",
                                         MH_SUMMARY_MOST_JOINT, size));
        return;
    }
    mh_json_add_matrix(arena, json, "covariance", summary->covariance, size);
    mh_json_add_number(json, "rhat_multivariate", summary->rhat_multivariate);
}

static void add_derived(mh_arena *arena, cJSON *json, const mh_summary *summary) {
    const double *covariance = summary->derived_covariance;
    if (!covariance)
        return;
    size_t size = summary->draws->record->derived;
    double *correlation = MH_NEW(arena, double, size *size);
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++) {
            double r = covariance[i * size + j] /
                       (sqrt(covariance[i * size + i]) * sqrt(covariance[j * size + j]));
            correlation[i * size + j] = isfinite(r) && (i == j || fabs(r) > 1) ? copysign(1, r) : r;
        }
    mh_json_add_matrix(arena, json, "derived_covariance", covariance, size);
    mh_json_add_matrix(arena, json, "derived_correlation", correlation, size);
}

/* Copies the members that `json` lacks, and fills up the objects that both have. */
static void add_missing(cJSON *json, const cJSON *from) {
    for (const cJSON *item = cJSON_IsObject(from) ? from->child : NULL; item; item = item->next) {
        cJSON *known = cJSON_GetObjectItemCaseSensitive(json, item->string);
        if (!known)
            mh_json_add_copy(json, item->string, item);
        else if (cJSON_IsObject(known))
            add_missing(known, item);
    }
}

static void add_acceptance(cJSON *json, const mh_record *record) {
    cJSON *acceptance = mh_json_add_object(json, "acceptance");
    mh_json_add_number(acceptance, "mean_percent", mh_wording_mean_percent(record));
    cJSON *percent = mh_json_add_array(acceptance, "percent");
    for (size_t chain = 0; chain < record->chains; chain++)
        mh_json_add_number(percent, NULL, mh_wording_percent(record, chain));
}

/* What a run has in its record's details. */
static void add_file_details(cJSON *json, const mh_summary *summary) {
    cJSON *fixed = NULL;
    for (size_t i = 0; i < summary->draws->columns; i++) {
        if (!summary->columns[i].fixed)
            continue;
        fixed = fixed ? fixed : mh_json_add_array(json, "fixed_parameters");
        mh_json_add_number(fixed, NULL, (double)i + 1);
    }
    if (summary->draws->divergent)
        mh_json_add_number(json, "divergences", (double)summary->divergences);
}

cJSON *mh_summary_json(mh_arena *arena, const mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    cJSON *json = mh_json_new(arena);
    add_settings(json, summary);
    cJSON *parameters = mh_json_add_object(json, "parameters");
    for (size_t i = 0; i < draws->columns; i++)
        add_column(mh_json_add_object(parameters, draws->names[i]), summary, &summary->columns[i]);
    add_joint(arena, json, summary);
    add_derived(arena, json, summary);
    mh_uncertainty_budget_add_json(json, summary);
    if (draws->record)
        add_acceptance(json, draws->record);
    cJSON *warnings = mh_json_add_array(json, "warnings");
    for (size_t i = 0; i < summary->warning_count; i++) {
        cJSON *warning = mh_json_add_object(warnings, NULL);
        mh_json_add_text(warning, "code", summary->warnings[i].code);
        mh_json_add_text(warning, "message", summary->warnings[i].message);
    }
    if (draws->record)
        add_missing(json, draws->record->details);
    else
        add_file_details(json, summary);
    return json;
}
