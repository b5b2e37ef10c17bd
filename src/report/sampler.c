/* What the record tells of the sampler's work. It comes from a file, so any member may be missing
 * or of another type. */
#include <math.h>
#include <string.h>

#include "report/html.h"
#include "report/parts.h"
#include "report/plot.h"
#include "summary/wording.h"

enum { MOST_MARKS = 500, MOST_BLOCKS = 40, MOST_ITEMS = 16 };

static mh_plot begin_rates(mh_text *page, mh_frame frame, const char *counted, size_t count) {
    frame.x = (mh_axis_plan){counted, 0.4, (double)count + 0.6, true, 0};
    frame.y = (mh_axis_plan){"accepted (%)", 0, 100, false, 0.03};
    return mh_plot_begin(page, frame);
}

/* Where the chains are too many, neighbours share one mark that spans their rates. */
static void add_chains(mh_text *page, const mh_sketch *sketch, const mh_record *record) {
    mh_acceptance_range range = record->acceptance;
    bool ranged = range.low < range.high && (range.low > 0 || range.high < 100);
    const char *note = mh_arena_format(
        page->arena, "mean %.1f%%, burn-in included%s", mh_wording_mean_percent(record),
        ranged ? "; <span class=\"key suits\"></span>suits this jump" : "");
    size_t chains = record->chains, group = (chains + MOST_MARKS - 1) / MOST_MARKS;
    mh_frame frame = {.title = "Acceptance by chain", .note = note, .shape = MH_PLOT_WIDE};
    mh_plot plot = begin_rates(page, frame, "chain", chains);
    if (ranged) {
        mh_plot_layer(&plot, "suits");
        mh_plot_box(&plot, plot.x.low, range.low, plot.x.high, range.high);
    }
    mh_plot_layer(&plot, "spots other");
    for (size_t chain = 0; chain < chains; chain += group) {
        double low = INFINITY, high = -INFINITY;
        for (size_t i = chain; i < chain + group && i < chains; i++) {
            low = fmin(low, mh_wording_percent(record, i));
            high = fmax(high, mh_wording_percent(record, i));
        }
        mh_plot_segment(&plot, (double)chain + 1, low, (double)chain + 1, high);
    }
    for (size_t colour = 0; colour < sketch->colours; colour++) {
        size_t chain = sketch->coloured[colour];
        mh_plot_coloured_layer(&plot, "spots", colour);
        mh_plot_dot(&plot, (double)chain + 1, mh_wording_percent(record, chain));
    }
    mh_plot_end(&plot);
}

/* A bar for each item, which is a percentage or an object that has one. */
static void add_bars(mh_text *page, const char *title, const char *counted, const cJSON *items) {
    size_t count = (size_t)cJSON_GetArraySize(items);
    if (count == 0)
        return;
    size_t shown = count < MOST_MARKS ? count : MOST_MARKS;
    const char *note =
        shown < count ? mh_arena_format(page->arena, "the first %zu of %zu", shown, count) : NULL;
    mh_plot plot = begin_rates(page, (mh_frame){.title = title, .note = note}, counted, shown);
    mh_plot_layer(&plot, "bars");
    const cJSON *item = items->child;
    for (size_t i = 1; i <= shown; i++, item = item->next)
        mh_plot_box(&plot, (double)i - 0.35, 0, (double)i + 0.35,
                    mh_json_number(cJSON_IsObject(item) ? mh_json_find(item, "percent") : item));
    mh_plot_end(&plot);
}

static const char *words_of(mh_arena *arena, const char *key) {
    char *words = mh_arena_format(arena, "%s", key);
    for (char *c = words; (c = strchr(c, '_'));)
        *c = ' ';
    return mh_html_escape(arena, words, MH_HTML_NAME);
}

static void add_scalar(mh_text *page, const cJSON *item) {
    double number = mh_json_number(item);
    mh_text_add(
        page, cJSON_IsString(item)
                  ? mh_html_escape(page->arena, item->valuestring, MH_HTML_NAME)
                  : mh_html_rounded(page->arena, number, number == floor(number) ? 0 : number, 3));
}

/* A scalar, or the first scalars of a list or an object. */
static void add_value(mh_text *page, const cJSON *value) {
    if (!cJSON_IsArray(value) && !cJSON_IsObject(value)) {
        add_scalar(page, value);
        return;
    }
    const cJSON *item = value->child;
    for (size_t i = 0; item && i < MOST_ITEMS; i++, item = item->next) {
        mh_text_add(page, i ? ", " : "");
        if (item->string)
            mh_text_format(page, "%s ", words_of(page->arena, item->string));
        add_scalar(page, item);
    }
    if (item)
        mh_text_format(page, " and %d more", cJSON_GetArraySize(value) - MOST_ITEMS);
}

static void add_facts(mh_text *page, const cJSON *object) {
    mh_text_add(page, "<dl>");
    for (const cJSON *item = object->child; item; item = item->next) {
        if (strcmp(item->string, "teams") == 0)
            mh_text_format(page, "<dt>teams<dd>%d, each tuned apart; this is the first",
                           cJSON_GetArraySize(item));
        else {
            mh_text_format(page, "<dt>%s<dd>", words_of(page->arena, item->string));
            add_value(page, item);
        }
    }
    mh_text_add(page, "</dl>\n");
}

static void add_topic(mh_text *page, const char *heading, const cJSON *object) {
    if (!cJSON_IsObject(object) || !object->child)
        return;
    mh_text_format(page, "<h3>%s</h3>\n", heading);
    add_facts(page, object);
}

static void add_blocks(mh_text *page, const cJSON *blocks) {
    int count = cJSON_GetArraySize(blocks);
    if (count == 0)
        return;
    mh_text_add(page, "<h3>Blocks</h3>\n<table class=\"words\"><thead><tr><th>block<th>jump"
                      "<th>parameters<th>accepted&nbsp;(%)<th>tuning<tbody>\n");
    const cJSON *block = blocks->child;
    for (int number = 1; block && number <= MOST_BLOCKS; number++, block = block->next) {
        static const char *const FIELDS[] = {"jump", "parameters", "percent"};
        mh_text_format(page, "<tr><td>%d", number);
        for (size_t i = 0; i < MH_COUNT(FIELDS); i++) {
            mh_text_add(page, "<td>");
            add_value(page, mh_json_find(block, FIELDS[i]));
        }
        mh_text_add(page, "<td>");
        if (cJSON_IsObject(mh_json_find(block, "tuning")))
            add_facts(page, mh_json_find(block, "tuning"));
        else
            mh_text_add(page, "none");
    }
    mh_text_add(page, "</table>\n");
    if (block)
        mh_text_format(page, "<p class=\"aside\">The first %d of %d blocks.</p>\n", MOST_BLOCKS,
                       count);
}

void mh_report_sampler(mh_text *page, const mh_sketch *sketch) {
    const mh_record *record = sketch->summary->draws->record;
    if (!record || isnan(mh_wording_mean_percent(record)))
        return;
    const cJSON *blocks = mh_json_find(mh_json_find(record->details, "acceptance"), "blocks");
    const cJSON *tempering = mh_json_find(record->details, "tempering");
    mh_text_add(page, "<section><h2>Sampler</h2>\n<div class=\"figures\">\n");
    add_chains(page, sketch, record);
    add_bars(page, "Acceptance by block", "block", blocks);
    add_bars(page, "Swaps", "pair of temperatures, coldest first",
             mh_json_find(tempering, "swap_percent"));
    mh_text_add(page, "</div>\n");
    add_blocks(page, blocks);
    add_topic(page, "What tuning chose", mh_json_find(record->details, "tuning"));
    add_topic(page, "Tempering", tempering);
    mh_text_add(page, "</section>\n");
}
