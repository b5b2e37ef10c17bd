/* The summary for a terminal: a row a parameter, with as many fields as the width allows. */
#include <math.h>
#include <string.h>

#include "base/rounding.h"
#include "base/text.h"
#include "summary/budget.h"
#include "summary/column.h"
#include "summary/folding.h"
#include "summary/integers.h"
#include "summary/modes.h"
#include "summary/wording.h"

enum { BAR_LEVELS = 8 };

static const char BOLD[] = "\033[1m", RED[] = "\033[31m", GREEN[] = "\033[32m", PLAIN[] = "\033[0m";

/* When the table is too wide, the fields with the highest of these go first. */
typedef enum { ALWAYS, PICTURE, WHOLE_CHAINS, ERROR } dispensability;

typedef struct {
    const char *text;
    bool alarming;
} cell;

typedef struct {
    dispensability rank;
    bool left_aligned;
    cell *cells; /* the heading, and then one a row */
    size_t width;
} field;

typedef struct {
    mh_arena *arena;
    const mh_summary *summary;
    bool colour, unicode;
    const mh_shown_row *rows;
    size_t row_count;
    field *fields;
    size_t count;
    dispensability last_shown;
    size_t gap;
} table;

static cell decimal(const table *t, double value, int places, bool alarming) {
    if (!isfinite(value))
        return (cell){"-", alarming};
    const char *text = value < 1e12 ? mh_arena_format(t->arena, "%.*f", places, value)
                                    : mh_arena_format(t->arena, "%.3g", value);
    return (cell){text, alarming};
}

/* Down to the third digit of `spread`, so that a narrow posterior far from zero keeps its digits.
 */
static cell measured(const table *t, double value, double spread) {
    if (!isfinite(value))
        return (cell){"-", false};
    if (!(spread > 0 && isfinite(spread)))
        return (cell){mh_arena_format(t->arena, "%.6g", value), false};
    return (cell){mh_rounding_text(t->arena, value, mh_rounding_place(spread) - 2), false};
}

/* Heavy tails inflate the sd, but not the interval. */
static double spread_of(const mh_column_summary *column) {
    double radius = (column->shortest_95[1] - column->shortest_95[0]) / 2;
    return radius > 0 ? fmin(column->sd, radius) : column->sd;
}

static cell interval(const table *t, const mh_column_summary *column, const double *ends) {
    double spread = column->wholeness ? 0 : spread_of(column);
    return (cell){mh_arena_format(t->arena, "[%s, %s]", measured(t, ends[0], spread).text,
                                  measured(t, ends[1], spread).text),
                  false};
}

static cell histogram(const table *t, const mh_column_summary *column) {
    static const char *const BARS[2][BAR_LEVELS + 1] = {
        {" ", ".", ".", ":", ":", "+", "+", "#", "#"},
        {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}};
    double tallest = mh_extent_of(column->histogram, MH_SUMMARY_BINS).high;
    mh_text text = mh_text_new(t->arena);
    for (size_t bin = 0; bin < MH_SUMMARY_BINS && tallest > 0 && column->sd > 0; bin++)
        mh_text_add(&text,
                    BARS[t->unicode][(size_t)ceil(column->histogram[bin] / tallest * BAR_LEVELS)]);
    return (cell){text.data, false};
}

/* Row 0 makes the fields and their headings; each later row fills the same fields in turn. */
static void put(table *t, size_t row, size_t *at, const char *heading, dispensability rank,
                cell content) {
    if (row == 0) {
        cell *cells = MH_NEW(t->arena, cell, t->row_count + 1);
        cells[0].text = heading;
        MH_APPEND(t->arena, t->fields, t->count,
                  (field){rank, *at == 0 || rank == PICTURE, cells, mh_text_characters(heading)});
    }
    field *f = &t->fields[(*at)++];
    f->cells[row + 1] = content;
    size_t width = mh_text_characters(content.text);
    f->width = width > f->width ? width : f->width;
}

static void put_diagnostics(table *t, size_t row, size_t *at) {
    const mh_summary_options *options = &t->summary->options;
    const mh_column_summary *c = &t->summary->columns[t->rows[row].column];
    bool is_judged = !c->fixed;
    put(t, row, at, "Rhat", WHOLE_CHAINS, decimal(t, c->rhat, 3, false));
    put(t, row, at, "Neff", WHOLE_CHAINS, decimal(t, floor(c->neff), 0, false));
    put(t, row, at, "rhat_rank", ALWAYS,
        decimal(t, c->rhat_rank, 3, is_judged && !(c->rhat_rank <= options->rhat)));
    double ess = mh_column_least_ess(c);
    put(t, row, at, "ess", ALWAYS, decimal(t, floor(ess), 0, is_judged && !(ess >= options->ess)));
}

static void fill_row(table *t, size_t row) {
    const mh_summary_options *options = &t->summary->options;
    const mh_column_summary *c = &t->summary->columns[t->rows[row].column];
    double spread = spread_of(c);
    size_t at = 0;
    put(t, row, &at, "parameter", ALWAYS,
        (cell){mh_wording_name(t->arena, t->summary, t->rows[row].column), false});
    put(t, row, &at, "mean", ALWAYS, measured(t, c->mean, spread));
    if (!t->summary->draws->method)
        put(t, row, &at, "mcse", ERROR, measured(t, c->mcse_mean, 10 * c->mcse_mean));
    put(t, row, &at, "sd", ALWAYS, measured(t, c->sd, c->sd));
    for (size_t i = 0; i < options->quantile_count; i++)
        put(t, row, &at, mh_arena_format(t->arena, "%g%%", options->quantiles[i]), ALWAYS,
            c->wholeness ? decimal(t, c->quantiles[i], 0, false)
                         : measured(t, c->quantiles[i], spread));
    for (size_t k = 0; k < options->coverage_count; k++)
        put(t, row, &at, mh_arena_format(t->arena, "shortest %g%%", options->coverage[k]), ALWAYS,
            interval(t, c, c->shortest + 2 * k));
    if (!t->summary->draws->method && !mh_record_is_exact(t->summary->draws->record))
        put_diagnostics(t, row, &at);
    put(t, row, &at, "histogram", PICTURE, histogram(t, c));
}

static size_t width_of(const table *t) {
    size_t width = 0;
    for (size_t i = 0; i < t->count; i++)
        width += t->fields[i].rank <= t->last_shown ? t->fields[i].width + (i ? t->gap : 0) : 0;
    return width;
}

/* The fields close ranks before the picture goes. */
static void fit(table *t, size_t terminal_width) {
    t->last_shown = ERROR;
    t->gap = 2;
    while (t->last_shown > ALWAYS && width_of(t) > terminal_width) {
        if (t->last_shown == PICTURE && t->gap > 1)
            t->gap--;
        else
            t->last_shown--;
    }
}

static void add_styled(mh_text *out, const table *t, const char *style, const char *text) {
    bool styled = t->colour && style;
    mh_text_format(out, "%s%s%s", styled ? style : "", text, styled ? PLAIN : "");
}

static void add_line(mh_text *out, const table *t, size_t line) {
    size_t owed = 0; /* spaces, which the end of a line does without */
    for (size_t i = 0; i < t->count; i++) {
        const field *f = &t->fields[i];
        cell content = f->cells[line];
        if (f->rank > t->last_shown || !*content.text)
            continue;
        size_t padding = f->width - mh_text_characters(content.text);
        mh_text_format(out, "%*s", (int)(owed + (f->left_aligned ? 0 : padding)), "");
        add_styled(out, t, line == 0 ? BOLD : content.alarming ? RED : NULL, content.text);
        owed = t->gap + (f->left_aligned ? padding : 0);
    }
    mh_text_add(out, "\n");
}

static void add_title(mh_text *out, const mh_summary *summary) {
    const mh_record *record = summary->draws->record;
    size_t chains = summary->draws->chains;
    if (record)
        mh_text_format(out, "%s by %s, seed %llu%s%s\n", record->target, record->jump,
                       (unsigned long long)record->seed,
                       strcmp(record->status, "complete") != 0 ? ", " : "",
                       strcmp(record->status, "complete") != 0 ? record->status : "");
    if (summary->draws->method)
        mh_text_format(out, "Output of %s, %zu row%s", summary->draws->method,
                       chains * summary->rows, chains * summary->rows == 1 ? "" : "s");
    else
        mh_text_format(
            out, "%zu chain%s of %zu draw%s%s", chains, chains == 1 ? "" : "s", summary->rows,
            summary->rows == 1 ? "" : "s",
            record && mh_record_is_exact(record) && record->burn_in == 0 ? "" : " after burn-in");
    mh_text_add(out, mh_wording_rows(out->arena, summary));
    if (record && !mh_record_is_exact(record) && isfinite(mh_wording_mean_percent(record)))
        mh_text_format(out, ", %.1f%% accepted", mh_wording_mean_percent(record));
    if (record && mh_json_find(record->details, "failures")) /* the target is costly */
        mh_text_format(
            out, ", %.0f calls",
            mh_json_number(mh_json_find(mh_json_find(record->details, "evaluations"), "total")));
    mh_text_add(out, "\n\n");
}

static void add_verdict(mh_text *out, const table *t) {
    const mh_summary *summary = t->summary;
    if (summary->draws->method) {
        mh_text_add(out, "\n");
        add_styled(out, t, BOLD, "No verdict");
        mh_text_add(out, ": these rows are not a Markov chain's.\n");
        return;
    }
    size_t short_count = 0;
    for (size_t i = 0; i < summary->draws->sampled; i++)
        short_count += !summary->columns[i].fixed &&
                       !mh_column_converged(&summary->columns[i], &summary->options);
    mh_text_add(out, "\n");
    add_styled(out, t, summary->converged ? GREEN : RED,
               summary->converged ? "Converged" : "Not converged");
    if (!summary->converged && (short_count == 0 || mh_record_is_exact(summary->draws->record))) {
        mh_text_add(out, ": see the warnings.\n");
        return;
    }
    if (mh_record_is_exact(summary->draws->record)) {
        mh_text_format(out, ": the draws are exact and independent, and at least %.15g.\n",
                       summary->options.ess);
        return;
    }
    if (summary->converged)
        mh_text_add(out, ": every sampled parameter has");
    else
        mh_text_format(out, ": %zu of %zu parameters short of", short_count,
                       summary->draws->sampled);
    mh_text_format(out, " rhat_rank <= %g and ess >= %.15g.\n", summary->options.rhat,
                   summary->options.ess);
}

char *mh_summary_table(mh_arena *arena, const mh_summary *summary, mh_table_style style) {
    table t = {
        .arena = arena, .summary = summary, .colour = style.colour, .unicode = style.unicode};
    t.rows = mh_folding_choose(arena, summary, style.folds, &t.row_count);
    for (size_t row = 0; row < t.row_count; row++)
        fill_row(&t, row);
    fit(&t, style.width);
    mh_text out = mh_text_new(arena);
    add_title(&out, summary);
    add_line(&out, &t, 0);
    for (size_t row = 0; row < t.row_count; row++) {
        add_line(&out, &t, row + 1);
        const char *shares =
            mh_integers_shares_text(arena, &summary->columns[t.rows[row].column], style.width);
        if (*shares)
            mh_text_format(&out, "%s\n", shares);
        if (t.rows[row].rest)
            mh_text_format(&out, "%s\n", t.rows[row].rest);
    }
    const char *modes = mh_modes_text(arena, summary, style.width);
    mh_text_format(&out, "%s%s", *modes ? "\n" : "", modes);
    mh_text_add(&out, mh_uncertainty_budget_text(arena, summary, style.folds));
    const char *evidence = mh_wording_evidence(arena, summary);
    if (*evidence)
        mh_text_format(&out, "\n%s\n", evidence);
    add_verdict(&out, &t);
    if (summary->converged && summary->options.digits)
        mh_text_format(&out, "%s\n", mh_wording_digits(arena, summary));
    return out.data;
}
