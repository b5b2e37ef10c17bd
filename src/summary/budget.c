#include "summary/budget.h"

#include <math.h>

#include "base/rounding.h"
#include "summary/digits.h"
#include "summary/wording.h"

enum { USUAL_DIGITS = 2, MOST_ENTRIES_SHOWN = 12, MOST_INPUTS_SHOWN = 20 };

static double first_order_sd(const mh_summary *summary, const double *sensitivities) {
    size_t n = summary->draws->sampled;
    double variance = 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            if (summary->covariance[i * n + j] != 0)
                variance += sensitivities[i] * summary->covariance[i * n + j] * sensitivities[j];
    return variance < 0 ? 0 : sqrt(variance);
}

/* To the digits that would be quoted, and beyond what chance explains. Both results rest on the
 * same draws, so chance parts them only by its share of what is not linear. */
static bool agrees(const mh_summary *summary, const mh_budget_entry *entry) {
    const mh_column_summary *c = &summary->columns[entry->column];
    if (c->fixed || !(c->sd > 0 && isfinite(c->sd)))
        return c->fixed;
    unsigned digits = summary->options.digits ? summary->options.digits : USUAL_DIGITS;
    double allowed = mh_digits_tolerance(c->sd, digits) + fmax(c->mcse_mean, 0);
    return fabs(entry->mean - c->mean) <= allowed && fabs(entry->sd - c->sd) <= allowed;
}

void mh_uncertainty_budget_find(mh_arena *arena, mh_summary *summary) {
    const mh_record *record = summary->draws->record;
    if (!record || !record->linearisation || !summary->covariance)
        return;
    size_t n = record->sampled;
    mh_budget_entry *entries = MH_NEW(arena, mh_budget_entry, record->derived);
    for (size_t k = 0; k < record->derived; k++) {
        const double *row = record->linearisation + k * (n + 1);
        entries[k] = (mh_budget_entry){.column = record->columns - record->derived + k,
                                       .mean = row[n],
                                       .sd = first_order_sd(summary, row),
                                       .sensitivities = row,
                                       .contributions = MH_NEW(arena, double, n)};
        for (size_t i = 0; i < n; i++)
            entries[k].contributions[i] = fabs(row[i]) * summary->columns[i].sd;
        entries[k].agrees = agrees(summary, &entries[k]);
    }
    summary->budget = entries;
    summary->budget_count = record->derived;
}

void mh_uncertainty_budget_add_json(cJSON *json, const mh_summary *summary) {
    const mh_draws *draws = summary->draws;
    cJSON *budget = summary->budget_count ? mh_json_add_object(json, "budget") : NULL;
    for (size_t k = 0; k < summary->budget_count; k++) {
        const mh_budget_entry *entry = &summary->budget[k];
        cJSON *own = mh_json_add_object(budget, draws->names[entry->column]);
        mh_json_add_number(own, "first_order_mean", entry->mean);
        mh_json_add_number(own, "first_order_sd", entry->sd);
        mh_json_add_bool(own, "agrees", entry->agrees);
        cJSON *inputs = mh_json_add_object(own, "inputs");
        for (size_t i = 0; i < draws->sampled; i++) {
            cJSON *input = mh_json_add_object(inputs, draws->names[i]);
            mh_json_add_number(input, "sensitivity", entry->sensitivities[i]);
            mh_json_add_number(input, "contribution", entry->contributions[i]);
        }
    }
}

/* Down to the third digit of `spread`. */
static const char *figure(mh_arena *arena, double value, double spread) {
    if (!isfinite(value))
        return "-";
    return isnormal(spread) ? mh_rounding_text(arena, value, mh_rounding_place(spread) - 2)
                            : mh_arena_format(arena, "%.6g", value);
}

static const char *padded(mh_arena *arena, const char *name, size_t width) {
    return mh_arena_format(arena, "%s%*s", name, (int)(width - mh_text_characters(name)), "");
}

static bool is_shown(const mh_summary *summary, const mh_budget_entry *entry, size_t input) {
    size_t ahead = 0;
    for (size_t i = 0; i < summary->draws->sampled; i++)
        ahead += entry->contributions[i] > entry->contributions[input] ||
                 (i < input && !(entry->contributions[i] < entry->contributions[input]));
    return ahead < MOST_INPUTS_SHOWN;
}

static void add_entry(mh_text *text, const mh_summary *summary, const mh_budget_entry *entry,
                      bool folds) {
    mh_arena *arena = text->arena;
    const mh_column_summary *c = &summary->columns[entry->column];
    const char *title =
        mh_arena_format(arena, "budget of %s", mh_wording_name(arena, summary, entry->column));
    size_t n = summary->draws->sampled, width = mh_text_characters(title) - 2, hidden = 0;
    for (size_t i = 0; i < n; i++)
        width = mh_size_most(width, mh_text_characters(mh_wording_name(arena, summary, i)));
    mh_text_format(text, "\n%s %11s %12s %13s\n", padded(arena, title, width + 2), "sd",
                   "sensitivity", "contribution");
    for (size_t i = 0; i < n; i++) {
        double sd = summary->columns[i].sd, sensitivity = entry->sensitivities[i];
        if (folds && !is_shown(summary, entry, i))
            hidden++;
        else
            mh_text_format(text, "  %s %11s %12s %13s\n",
                           padded(arena, mh_wording_name(arena, summary, i), width),
                           figure(arena, sd, sd),
                           figure(arena, sensitivity, fmax(fabs(sensitivity), c->sd / sd)),
                           figure(arena, entry->contributions[i], c->sd));
    }
    if (hidden)
        mh_text_format(text, "  ... %zu more, which contribute less\n", hidden);
    mh_text_format(text, "  first order %s, sd %s; Monte Carlo %s, sd %s: they %s\n",
                   figure(arena, entry->mean, c->sd), figure(arena, entry->sd, c->sd),
                   figure(arena, c->mean, c->sd), figure(arena, c->sd, c->sd),
                   entry->agrees ? "agree" : "disagree");
}

const char *mh_uncertainty_budget_text(mh_arena *arena, const mh_summary *summary, bool folds) {
    mh_text text = mh_text_new(arena);
    size_t count = summary->budget_count;
    size_t shown = folds ? mh_size_least(count, MOST_ENTRIES_SHOWN) : count;
    for (size_t k = 0; k < shown; k++)
        add_entry(&text, summary, &summary->budget[k], folds);
    if (shown < count)
        mh_text_format(&text, "\n... %zu more budgets are in the JSON\n", count - shown);
    return text.data;
}
