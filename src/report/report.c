#include "report/report.h"

#include <inttypes.h>
#include <string.h>

#include "report/html.h"
#include "report/parts.h"
#include "store/variable.h"
#include "summary/wording.h"

enum { MOST_VECTORS = 6 };

const char *mh_report_name(mh_arena *arena, const mh_sketch *sketch, size_t column, size_t most) {
    return mh_html_escape(arena, sketch->summary->draws->names[column], most);
}

const char *mh_report_first(const mh_sketch *sketch) {
    return sketch->summary->draws->method ? "first" : "worst-mixing";
}

/* The policy forbids the browser to fetch or run anything. */
static void add_head(mh_text *page, const char *title) {
    mh_text_format(page,
                   "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                   "<meta http-equiv=\"Content-Security-Policy\" "
                   "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
                   "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                   "<title>%s</title>\n<style>\n%s%s</style></head>\n<body><h1>%s</h1>\n",
                   title, mh_report_plot_style, mh_report_style, title);
}

static void add_subject(mh_text *page, const mh_summary *summary) {
    mh_arena *arena = page->arena;
    const mh_draws *draws = summary->draws;
    const mh_record *record = draws->record;
    mh_text_add(page, "<p class=\"aside\">");
    if (record)
        mh_text_format(page, "Target %s, jump %s, seed %" PRIu64 ", %s. ",
                       mh_html_escape(arena, record->target, MH_HTML_NAME),
                       mh_html_escape(arena, record->jump, MH_HTML_NAME), record->seed,
                       mh_html_escape(arena, record->status, MH_HTML_NAME));
    if (draws->method)
        mh_text_format(page, "Output of %s, %s", mh_html_escape(arena, draws->method, MH_HTML_NAME),
                       mh_html_count(arena, draws->chains * summary->rows, "row"));
    else
        mh_text_format(page, "%s of %s", mh_html_count(arena, draws->chains, "chain"),
                       mh_html_count(arena, summary->rows, "draw"));
    if (draws->burn_in_rows > 0)
        mh_text_format(page, " after a burn-in of %s",
                       mh_html_count(arena, draws->burn_in_rows, "draw"));
    if (draws->thin > 1)
        mh_text_format(page, ", one for every %" PRIu64 " iterations", draws->thin);
    mh_text_format(page, "%s.</p>\n", mh_wording_rows(arena, summary));
}

static void add_legend(mh_text *page, const mh_sketch *sketch) {
    const mh_draws *draws = sketch->summary->draws;
    mh_text_add(page, "<p class=\"aside legend\">");
    for (size_t colour = 0; colour < sketch->colours; colour++)
        mh_text_format(page, "<span><span class=\"key chain c%zu\"></span>chain %zu</span> ",
                       colour, sketch->coloured[colour] + 1);
    if (sketch->colours < draws->chains || sketch->portraits[0].trace.stride > 1)
        mh_text_add(page, "<span><span class=\"key band\"></span>range of all draws</span> ");
    if (draws->burn_in_rows > 0)
        mh_text_add(page, "<span><span class=\"key burn-in\"></span>burn-in</span>");
    mh_text_add(page, "</p>\n");
}

static void add_omissions(mh_text *page, const mh_sketch *sketch) {
    const mh_draws *draws = sketch->summary->draws;
    const mh_portrait *any = &sketch->portraits[0];
    mh_text said = mh_text_new(page->arena);
    if (sketch->count < draws->columns)
        mh_text_format(&said, "Plots show the %zu worst-mixing of %s, the worst first. ",
                       sketch->count, mh_html_count(page->arena, draws->columns, "parameter"));
    if (sketch->colours < draws->chains)
        mh_text_format(&said, "%zu of %s are in colour%s. ", sketch->colours,
                       mh_html_count(page->arena, draws->chains, "chain"),
                       sketch->summary->converged ? "" : ", first those that stray or stick");
    if (any->trace.stride > 1)
        mh_text_format(&said, "A trace's lines join one in every %s. ",
                       mh_html_count(page->arena, any->trace.stride, "draw"));
    if (sketch->resampled)
        mh_text_add(&said, "Histograms, ranks, R-hat and pairs are weighted; traces and "
                           "autocorrelation show the rows as they are. ");
    if (any->sample.stride > 1)
        mh_text_format(&said, "%s use one in every %s. ",
                       sketch->resampled ? "Ranks and R-hat" : "Histograms, ranks, R-hat and pairs",
                       mh_html_count(page->arena, any->sample.stride, "draw"));
    if (any->lagged.chains < draws->chains)
        mh_text_format(&said, "Autocorrelation uses the first %zu chains. ", any->lagged.chains);
    if (any->sample.stride > 1)
        mh_text_add(&said, "Autocorrelation at short lags comes from the chains' ends.");
    if (said.length > 0)
        mh_text_format(page, "<p class=\"aside\">%s</p>\n", said.data);
}

/* Rows that are no Markov chain's have no course to show. */
static void add_histograms(mh_text *page, const mh_sketch *sketch) {
    size_t columns = sketch->summary->draws->columns, stride = sketch->portraits->sample.stride;
    if (sketch->count < columns)
        mh_text_format(page, "<p class=\"aside\">Plots show the first %zu of %s.</p>\n",
                       sketch->count, mh_html_count(page->arena, columns, "parameter"));
    if (stride > 1 && !sketch->resampled)
        mh_text_format(page, "<p class=\"aside\">Plots use one in every %s.</p>\n",
                       mh_html_count(page->arena, stride, "row"));
    mh_text_add(page, "<div class=\"figures\">\n");
    for (const mh_portrait *p = sketch->portraits; p < sketch->portraits + sketch->count; p++) {
        mh_text_format(page, "<div class=\"lone\" id=\"p%zu\">", p->column + 1);
        mh_report_histogram(page, sketch, p);
        mh_text_add(page, "</div>\n");
    }
    mh_text_add(page, "</div>\n");
}

static void add_parameters(mh_text *page, const mh_sketch *sketch) {
    if (sketch->count == 0)
        return;
    mh_text_add(page, "<h2>Parameters</h2>\n");
    if (sketch->summary->draws->method) {
        add_histograms(page, sketch);
        return;
    }
    add_omissions(page, sketch);
    add_legend(page, sketch);
    bool all = sketch->count == sketch->summary->draws->columns;
    for (size_t i = 0; i < sketch->count; i++) {
        const mh_portrait *portrait = all ? mh_sketch_find(sketch, i) : &sketch->portraits[i];
        mh_text_format(page,
                       "<section class=\"parameter\" id=\"p%zu\"><h3>%s</h3>\n"
                       "<div class=\"figures\">\n",
                       portrait->column + 1,
                       mh_report_name(page->arena, sketch, portrait->column, MH_HTML_NAME));
        mh_report_trace(page, sketch, portrait);
        mh_report_histogram(page, sketch, portrait);
        mh_report_mixing(page, sketch, portrait);
        mh_text_add(page, "</div></section>\n");
    }
}

static mh_status add_corner(mh_text *page, const mh_sketch *sketch, const mh_report_choice *choice,
                            mh_error *error) {
    const mh_summary *summary = sketch->summary;
    size_t count = choice->count;
    const size_t *columns =
        count ? choice->columns : mh_corner_choose(page->arena, summary, &count);
    if (count < 2 && !choice->count)
        return MH_OK;
    bool has_all = true;
    for (size_t i = 0; i < count; i++)
        has_all &= mh_sketch_find(sketch, columns[i]) != NULL;
    mh_sketch own = *sketch;
    if (!has_all)
        MH_TRY(mh_sketch_draw_these(page->arena, summary, columns, count, &own, error));
    mh_text_add(page, "<section><h2>Corner plot</h2>\n");
    if (!choice->count && count < summary->draws->sampled)
        mh_text_format(page,
                       "<p class=\"aside\">The first %zu parameters that vary; "
                       "<code>--parameter</code> chooses others.</p>\n",
                       count);
    mh_report_corner(page, &own, columns, count);
    mh_text_add(page, "</section>\n");
    return MH_OK;
}

/* The elements of the variable whose first column this is, if there are several and one varies. */
static const size_t *vector_from(mh_arena *arena, const mh_summary *summary, size_t column,
                                 size_t *count) {
    const char **names = summary->draws->names;
    size_t stem = mh_variable_stem(names[column]);
    if (!names[column][stem] ||
        (column && strncmp(names[column], names[column - 1], stem + 1) == 0))
        return NULL;
    const size_t *columns = mh_variable_columns(arena, summary->draws,
                                                mh_arena_text(arena, names[column], stem), count);
    bool varies = false;
    for (size_t i = 0; i < *count; i++) {
        if (columns[i] < column)
            return NULL;
        varies |= summary->columns[columns[i]].sd > 0;
    }
    return varies && *count > 1 ? columns : NULL;
}

static mh_status add_vectors(mh_text *page, const mh_sketch *sketch, mh_error *error) {
    size_t found = 0, count;
    for (size_t i = 0; i < sketch->summary->draws->columns && found <= MOST_VECTORS; i++) {
        const size_t *columns = vector_from(page->arena, sketch->summary, i, &count);
        if (columns && found++ == 0)
            mh_text_add(page, "<section><h2>Vectors</h2>\n<div class=\"figures\">\n");
        if (columns && found <= MOST_VECTORS)
            MH_TRY(mh_report_intervals(page, sketch, columns, count, error));
    }
    if (found > 0)
        mh_text_format(page, "</div>%s</section>\n",
                       found > MOST_VECTORS ? "<p class=\"aside\">There are more; <code>--plot "
                                              "intervals</code> draws any.</p>"
                                            : "");
    return MH_OK;
}

static mh_status add_replication(mh_text *page, const mh_sketch *sketch, const mh_replication *pair,
                                 mh_error *error) {
    if (pair->count == 0)
        return MH_OK;
    mh_text_add(page, "<section><h2>Data and replicated data</h2>\n<div class=\"figures\">\n");
    MH_TRY(mh_report_replicated(page, sketch, pair, error));
    MH_TRY(mh_report_distribution(page, sketch, pair, error));
    mh_text_add(page, "</div></section>\n");
    return MH_OK;
}

static mh_status write_page(mh_text *page, const mh_summary *summary,
                            const mh_report_choice *choice, const char *title, mh_error *error) {
    mh_sketch sketch;
    MH_TRY(mh_sketch_draw(page->arena, summary, &sketch, error));
    add_head(page, mh_html_escape(page->arena, title, MH_HTML_NAME));
    add_subject(page, summary);
    mh_report_overview(page, &sketch);
    add_parameters(page, &sketch);
    mh_report_pairs(page, &sketch);
    MH_TRY(add_corner(page, &sketch, choice, error));
    MH_TRY(add_vectors(page, &sketch, error));
    MH_TRY(add_replication(page, &sketch, &choice->replication, error));
    mh_report_sampler(page, &sketch);
    mh_text_add(page, "<footer>mhsample " MH_VERSION "</footer></body></html>\n");
    return MH_OK;
}

mh_status mh_report_render(mh_arena *arena, const mh_summary *summary,
                           const mh_report_choice *choice, const char *title, char **page,
                           mh_error *error) {
    if (choice->count > MH_REPORT_MOST_CHOSEN)
        return MH_REFUSE(error, MH_NOWHERE,
                         "--parameter names %zu columns, and the corner plot takes up to %d",
                         choice->count, MH_REPORT_MOST_CHOSEN);
    mh_text text = mh_text_new(mh_arena_new(NULL));
    mh_status status = write_page(&text, summary, choice, title, error);
    if (status == MH_OK)
        *page = mh_arena_text(arena, text.data, text.length);
    mh_arena_free(text.arena);
    return status;
}
