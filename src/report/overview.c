#include <math.h>
#include <string.h>

#include "report/html.h"
#include "report/parts.h"
#include "summary/budget.h"
#include "summary/modes.h"
#include "summary/wording.h"

/* The table's size is bounded in cells, since the quantiles may be many. */
enum { MOST_ROWS = 500, MOST_CELLS = 12000, FIXED_FIELDS = 9 };

static void add_verdict(mh_text *page, const mh_summary *summary) {
    size_t failures = 0, sampled = summary->draws->sampled;
    for (size_t column = 0; column < sampled; column++)
        failures += mh_sketch_falls_short(summary, column);
    const char *rule = mh_arena_format(
        page->arena, "rhat_rank at most %g, and ess_bulk and ess_tail at least %.15g",
        summary->options.rhat, summary->options.ess);
    if (summary->draws->method)
        mh_text_format(page,
                       "<p class=\"verdict none\"><b>No verdict.</b> This is the output of %s, not "
                       "a Markov chain.",
                       mh_html_escape(page->arena, summary->draws->method, MH_HTML_NAME));
    else if (summary->converged && mh_record_is_exact(summary->draws->record))
        mh_text_format(page,
                       "<p class=\"verdict good\"><b>Converged.</b> The draws are exact and "
                       "independent, and at least %.15g.",
                       summary->options.ess);
    else if (summary->converged)
        mh_text_format(
            page, "<p class=\"verdict good\"><b>Converged.</b> Every sampled parameter has %s.",
            rule);
    else if (failures > 0 && !mh_record_is_exact(summary->draws->record))
        mh_text_format(page,
                       "<p class=\"verdict bad\"><b>Not converged.</b> %zu of %s fall%s short of "
                       "the rule: %s.",
                       failures, mh_html_count(page->arena, sampled, "sampled parameter"),
                       failures == 1 ? "s" : "", rule);
    else
        mh_text_add(page, "<p class=\"verdict bad\"><b>Not converged.</b> See the warnings.");
    if (summary->converged && summary->options.digits)
        mh_text_format(page, " %s", mh_wording_digits(page->arena, summary));
    mh_text_add(page, "</p>\n");
}

static void add_warnings(mh_text *page, const mh_summary *summary) {
    if (summary->warning_count == 0)
        return;
    mh_text_add(page, "<ul class=\"warnings\">\n");
    for (const mh_note *w = summary->warnings; w < summary->warnings + summary->warning_count; w++)
        mh_text_format(page, "<li><code>%s</code> %s</li>\n",
                       mh_html_escape(page->arena, w->code, MH_HTML_NAME),
                       mh_html_escape(page->arena, w->message, MH_HTML_SENTENCE));
    mh_text_add(page, "</ul>\n");
}

static void add_cell(mh_text *page, const char *text, bool alarming) {
    mh_text_format(page, "<td%s>%s", alarming ? " class=\"bad\"" : "", text);
}

static bool has_diagnostics(const mh_summary *summary) {
    return !summary->draws->method && !mh_record_is_exact(summary->draws->record);
}

static void add_diagnostics(mh_text *page, const mh_column_summary *c,
                            const mh_summary_options *options) {
    mh_arena *arena = page->arena;
    add_cell(page, mh_html_number(arena, c->rhat, -3), false);
    add_cell(page, mh_html_number(arena, floor(c->neff), 0), false);
    add_cell(page, mh_html_number(arena, c->rhat_rank, -3),
             !c->fixed && !(c->rhat_rank <= options->rhat));
    const double sizes[] = {c->ess_bulk, c->ess_tail};
    for (size_t i = 0; i < MH_COUNT(sizes); i++)
        add_cell(page, mh_html_number(arena, floor(sizes[i]), 0),
                 !c->fixed && !(sizes[i] >= options->ess));
}

static void add_row(mh_text *page, const mh_sketch *sketch, size_t column) {
    mh_arena *arena = page->arena;
    const mh_summary_options *options = &sketch->summary->options;
    const mh_column_summary *c = &sketch->summary->columns[column];
    const char *name = mh_report_name(arena, sketch, column, MH_HTML_NAME);
    if (mh_sketch_find(sketch, column))
        mh_text_format(page, "<tr><th><a href=\"#p%zu\">%s</a>", column + 1, name);
    else
        mh_text_format(page, "<tr><th>%s", name);
    /* Digits go by the spread, which heavy tails must not inflate. */
    double width = c->shortest_95[1] - c->shortest_95[0];
    double spread = width > 0 ? fmin(c->sd, width / 2) : c->sd;
    add_cell(page, mh_html_rounded(arena, c->mean, fmin(spread, 100 * c->mcse_mean), 3), false);
    if (!sketch->summary->draws->method)
        add_cell(page, mh_html_rounded(arena, c->mcse_mean, c->mcse_mean, 2), false);
    add_cell(page, mh_html_rounded(arena, c->sd, c->sd, 3), false);
    for (size_t i = 0; i < options->quantile_count; i++)
        add_cell(page, mh_html_rounded(arena, c->quantiles[i], spread, 3), false);
    for (size_t k = 0; k < options->coverage_count; k++)
        mh_text_format(page, "<td>[%s, %s]", mh_html_rounded(arena, c->shortest[2 * k], spread, 3),
                       mh_html_rounded(arena, c->shortest[2 * k + 1], spread, 3));
    if (has_diagnostics(sketch->summary))
        add_diagnostics(page, c, options);
    mh_text_add(page, "\n");
}

static void add_table(mh_text *page, const mh_sketch *sketch) {
    const mh_summary_options *options = &sketch->summary->options;
    size_t columns = sketch->summary->draws->columns;
    bool markov = !sketch->summary->draws->method;
    size_t rows =
        MOST_CELLS / (FIXED_FIELDS + options->quantile_count + 2 * options->coverage_count) + 1;
    rows = rows < MOST_ROWS ? rows : MOST_ROWS;
    if (rows < columns)
        mh_text_format(page,
                       "<p class=\"aside\">The table has the %zu %s of %s%s; "
                       "<code>mhsample summary</code> gives them all.</p>\n",
                       rows, mh_report_first(sketch),
                       mh_html_count(page->arena, columns, "parameter"),
                       markov ? ", the worst first" : "");
    mh_text_format(page, "<div class=\"table\"><table><thead><tr><th>parameter<th>mean%s<th>sd",
                   markov ? "<th>mcse" : "");
    for (size_t i = 0; i < options->quantile_count; i++)
        mh_text_format(page, "<th>%g%%", options->quantiles[i]);
    for (size_t k = 0; k < options->coverage_count; k++)
        mh_text_format(page, "<th>shortest %g%%", options->coverage[k]);
    mh_text_format(page, "%s<tbody>\n",
                   has_diagnostics(sketch->summary)
                       ? "<th>Rhat<th>Neff<th>rhat_rank<th>ess_bulk<th>ess_tail"
                       : "");
    for (size_t i = 0; i < rows && i < columns; i++)
        add_row(page, sketch, rows < columns ? sketch->order[i] : i);
    mh_text_add(page, "</table></div>\n");
}

static void add_modes(mh_text *page, const mh_summary *summary) {
    const char *line = mh_modes_text(page->arena, summary, MH_HTML_NAME);
    if (!*line)
        return;
    for (const char *opening = "<p>"; *line; opening = "<br>\n") {
        size_t length = strcspn(line, "\n");
        mh_text_format(page, "%s%s", opening,
                       mh_html_escape(page->arena, mh_arena_text(page->arena, line, length),
                                      MH_HTML_SENTENCE));
        line += length + 1;
    }
    mh_text_add(page, "</p>\n");
}

static void add_budget(mh_text *page, const mh_summary *summary) {
    const char *line = mh_uncertainty_budget_text(page->arena, summary, true);
    if (!*line)
        return;
    mh_text_add(page, "<div class=\"table\"><pre>");
    for (size_t length; *line; line += length + 1) {
        length = strcspn(line, "\n");
        mh_text_format(page, "%s\n",
                       mh_html_escape(page->arena, mh_arena_text(page->arena, line, length),
                                      MH_HTML_SENTENCE));
    }
    mh_text_add(page, "</pre></div>\n");
}

void mh_report_overview(mh_text *page, const mh_sketch *sketch) {
    add_verdict(page, sketch->summary);
    add_warnings(page, sketch->summary);
    add_table(page, sketch);
    const char *evidence = mh_wording_evidence(page->arena, sketch->summary);
    if (*evidence)
        mh_text_format(page, "<p>%s</p>\n", evidence);
    add_modes(page, sketch->summary);
    add_budget(page, sketch->summary);
}
