#include "report/report.h"

#include <inttypes.h>

#include "report/html.h"
#include "report/parts.h"
#include "summary/wording.h"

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
                   "<title>%s</title>\n<style>\n%s</style></head>\n<body><h1>%s</h1>\n",
                   title, mh_report_style, title);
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

mh_status mh_report_render(mh_arena *arena, const mh_summary *summary, const char *title,
                           char **page, mh_error *error) {
    mh_arena *scratch = mh_arena_new(NULL);
    mh_sketch sketch;
    mh_status status = mh_sketch_draw(scratch, summary, &sketch, error);
    if (status == MH_OK) {
        mh_text text = mh_text_new(scratch);
        add_head(&text, mh_html_escape(scratch, title, MH_HTML_NAME));
        add_subject(&text, summary);
        mh_report_overview(&text, &sketch);
        add_parameters(&text, &sketch);
        mh_report_pairs(&text, &sketch);
        mh_report_sampler(&text, &sketch);
        mh_text_add(&text, "<footer>mhsample " MH_VERSION "</footer></body></html>\n");
        *page = mh_arena_text(arena, text.data, text.length);
    }
    mh_arena_free(scratch);
    return status;
}
