/* Coordinates are quarters of a pixel, so that whole numbers serve, and a path's are relative, so
 * that they are short. */
#include "report/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "report/parts.h"

enum {
    LEFT = 260,
    RIGHT = 80,
    TOP = 30,
    BOTTOM = 150,
    TICK = 16,
    LINE_HEIGHT = 52,
    DIGIT_WIDTH = 28,
    PANEL = 620,
    PANEL_GAP = 50,
    OVERHANG = 20,
    PANEL_TICKS = 8,
    PADDING = 40, /* round a file of its own, for labels that overhang */
    QUARTERS = 4
};

/* A line towards a far point keeps nearly its slope if the point is brought this near, in widths
 * of the plot. */
enum { FARTHEST = 20 };

static const struct {
    const char *name;
    int width, height;
    size_t x_ticks, y_ticks;
} SHAPES[] = {
    [MH_PLOT_PLAIN] = {"plain", 1440, 840, 7, 7}, [MH_PLOT_WIDE] = {"wide", 2880, 840, 11, 7},
    [MH_PLOT_TALL] = {"plain", 1440, 1240, 7, 7}, [MH_PLOT_SQUARE] = {"square", 1080, 940, 6, 7},
    [MH_PLOT_FULL] = {"full", 4320, 1040, 14, 7},
};

static const char NOT_DRAWN[] = "not drawn: ";

static int scaled(double share, int length) {
    return (int)lround(fmin(fmax(share, -FARTHEST), FARTHEST) * length);
}

void mh_plot_absent(mh_text *page, mh_plot_shape shape, const char *title, const char *reason) {
    mh_text_format(page,
                   "<figure class=\"%s absent\"><figcaption><b>%s</b> %s%s</figcaption>"
                   "</figure>\n",
                   SHAPES[shape].name, title, NOT_DRAWN, reason);
}

/* With as many ticks as leave room between their labels, of which the longest is at an end. */
static mh_axis fit_axis(mh_arena *arena, mh_axis_plan plan, size_t most_ticks, int width) {
    for (;; most_ticks--) {
        mh_axis axis = mh_axis_new(arena, plan, most_ticks);
        if (axis.ticks <= 3)
            return axis;
        size_t first = strlen(mh_axis_tick_label(arena, &axis, 0));
        size_t last = strlen(mh_axis_tick_label(arena, &axis, axis.ticks - 1));
        double needed = DIGIT_WIDTH * (double)((first > last ? first : last) + 1);
        if (axis.step / (axis.high - axis.low) * width >= needed)
            return axis;
    }
}

static void begin_figure(mh_text *page, const char *title, const char *note, int width,
                         int height) {
    mh_text_format(page,
                   "<figcaption><b>%s</b> %s</figcaption>"
                   "<svg role=\"img\" aria-label=\"%s\" viewBox=\"%d %d %d %d\">",
                   title, note ? note : "", title, -LEFT, -TOP, width, height);
}

mh_plot mh_plot_begin(mh_text *page, mh_frame frame) {
    mh_plot plot = {.page = page,
                    .y = mh_axis_new(page->arena, frame.y, SHAPES[frame.shape].y_ticks),
                    .width = SHAPES[frame.shape].width - LEFT - RIGHT,
                    .height = SHAPES[frame.shape].height - TOP - BOTTOM};
    plot.x = fit_axis(page->arena, frame.x, SHAPES[frame.shape].x_ticks, plot.width);
    mh_text_format(page, "<figure class=\"%s\">", SHAPES[frame.shape].name);
    begin_figure(page, frame.title, frame.note, SHAPES[frame.shape].width,
                 SHAPES[frame.shape].height);
    mh_text_format(page, "<svg width=\"%d\" height=\"%d\">", plot.width, plot.height);
    return plot;
}

static void close_layer(mh_plot *plot) {
    if (plot->in_layer)
        mh_text_add(plot->page, "\"/>");
}

/* Which axes have ticks and labels. A panel's labels must reach neither each other nor the next
 * panel's, so some are left out. */
typedef struct {
    bool x, y, is_panel;
} labelling;

static void add_axes(const mh_plot *plot, labelling has) {
    mh_text *page = plot->page;
    mh_text lines = mh_text_new(page->arena);
    int taken = -OVERHANG;
    for (size_t tick = 0; has.x && tick < plot->x.ticks; tick++) {
        int x = scaled(mh_axis_tick_share(&plot->x, tick), plot->width);
        const char *label = mh_axis_tick_label(page->arena, &plot->x, tick);
        int reach = DIGIT_WIDTH * (int)(strlen(label) - (*label & 0x80 ? 2 : 0)) / 2;
        if (has.is_panel && (x - reach < taken || x + reach > plot->width + OVERHANG))
            continue;
        taken = x + reach + DIGIT_WIDTH / 2;
        mh_text_format(&lines, "M%d %dv%d", x, plot->height, TICK);
        mh_text_format(page, "<text x=\"%d\" y=\"%d\">%s</text>", x,
                       plot->height + TICK + LINE_HEIGHT, label);
    }
    mh_text_add(page, "<g class=\"left\">");
    for (size_t tick = 0; has.y && tick < plot->y.ticks; tick++) {
        int y = scaled(1 - mh_axis_tick_share(&plot->y, tick), plot->height);
        mh_text_format(&lines, "M0 %dh%d", y, -TICK);
        mh_text_format(page, "<text x=\"%d\" y=\"%d\">%s</text>", -TICK - 10, y + 15,
                       mh_axis_tick_label(page->arena, &plot->y, tick));
    }
    mh_text_format(page, "</g><path class=\"axis\" d=\"M0 0V%dH%d%s\"/>", plot->height, plot->width,
                   lines.data);
    if (has.x)
        mh_text_format(page, "<text class=\"label\" x=\"%d\" y=\"%d\">%s</text>", plot->width / 2,
                       plot->height + BOTTOM - TICK, plot->x.label);
    if (has.y)
        mh_text_format(
            page, "<text class=\"label\" transform=\"rotate(-90)\" x=\"%d\" y=\"%d\">%s</text>",
            -plot->height / 2, LINE_HEIGHT - LEFT, plot->y.label);
}

void mh_plot_end(mh_plot *plot) {
    close_layer(plot);
    mh_text_add(plot->page, "</svg>");
    add_axes(plot, (labelling){true, true, false});
    mh_plot_end_grid(plot->page);
}

mh_axis mh_plot_panel_axis(mh_arena *arena, mh_axis_plan plan) {
    return mh_axis_new(arena, plan, PANEL_TICKS);
}

void mh_plot_begin_grid(mh_text *page, const char *title, const char *note, size_t size) {
    int side = (int)size * (PANEL + PANEL_GAP) - PANEL_GAP, width = LEFT + side + RIGHT;
    mh_text_format(page, "<figure class=\"full\" style=\"max-width:%dpx\">", width / 3);
    begin_figure(page, title, note, width, TOP + side + BOTTOM);
}

mh_plot mh_plot_begin_panel(mh_text *page, mh_panel panel) {
    mh_text_format(page, "<g transform=\"translate(%zu %zu)\"><svg width=\"%d\" height=\"%d\">",
                   panel.column * (PANEL + PANEL_GAP), panel.row * (PANEL + PANEL_GAP), PANEL,
                   PANEL);
    return (mh_plot){.page = page,
                     .x = *panel.x,
                     .y = panel.y ? *panel.y : (mh_axis){.high = 1},
                     .width = PANEL,
                     .height = PANEL};
}

void mh_plot_end_panel(mh_plot *plot, mh_panel panel) {
    close_layer(plot);
    mh_text_add(plot->page, "</svg>");
    add_axes(plot, (labelling){panel.is_lowest, panel.column == 0 && panel.y, true});
    mh_text_add(plot->page, "</g>");
}

void mh_plot_end_grid(mh_text *page) {
    mh_text_add(page, "</svg></figure>\n");
}

static const char *without_tags(mh_arena *arena, const char *from, const char *end) {
    mh_text text = mh_text_new(arena);
    for (; from < end; from++)
        if (*from == '<')
            from = strchr(from, '>');
        else
            mh_text_add_bytes(&text, from, 1);
    return text.data;
}

/* Users' text has no angle brackets or quotes left, so all that is sought here is our own. */
const char *mh_plot_extract(mh_arena *arena, const char *page, const char *title,
                            const char **reason) {
    const char *opening = mh_arena_format(arena, "<figcaption><b>%s</b> ", title);
    const char *caption = strstr(page, opening);
    if (!caption)
        return NULL;
    const char *caption_end = strstr(caption, "</figcaption>"), *end = strstr(caption, "</figure>");
    const char *note = without_tags(arena, caption + strlen(opening), caption_end);
    if (caption_end + strlen("</figcaption>") == end) {
        *reason = note + strlen(NOT_DRAWN);
        return NULL;
    }
    char *at = strstr(caption_end, "viewBox=\"") + strlen("viewBox=\"");
    long box[4];
    for (size_t k = 0; k < 4; k++)
        box[k] = strtol(at, &at, 10) + (k < 2 ? -PADDING : 2 * PADDING);
    at = strchr(at, '>') + 1;
    return mh_arena_format(
        arena,
        MH_REPORT_PLOT_START
        "width=\"%ld\" height=\"%ld\" viewBox=\"%ld %ld %ld %ld\" "
        "font-family=\"Helvetica,Arial,sans-serif\">\n<title>%s</title><desc>%s</desc>\n"
        "<style>\n%s</style>\n%.*s\n",
        box[2] / QUARTERS, box[3] / QUARTERS, box[0], box[1], box[2], box[3], title, note,
        mh_report_plot_style, (int)(end - at), at);
}

void mh_plot_layer(mh_plot *plot, const char *classes) {
    close_layer(plot);
    mh_text_format(plot->page, "<path class=\"%s\" d=\"", classes);
    plot->in_layer = true;
    plot->in_line = false;
    plot->pen_x = plot->pen_y = 0;
}

void mh_plot_coloured_layer(mh_plot *plot, const char *classes, size_t colour) {
    mh_plot_layer(plot, mh_arena_format(plot->page->arena, "%s c%zu", classes, colour));
}

/* Pairs that follow a relative move are lines. The move's own line of no length is a dot, so a
 * point between two breaks still shows. */
void mh_plot_line_to(mh_plot *plot, double x, double y) {
    bool continues = plot->in_line;
    plot->in_line = isfinite(x) && isfinite(y);
    if (!plot->in_line)
        return;
    int to_x = scaled(mh_axis_share(&plot->x, x), plot->width);
    int to_y = scaled(1 - mh_axis_share(&plot->y, y), plot->height);
    mh_text_format(plot->page, continues ? " %d %d" : "m%d %d 0 0", to_x - plot->pen_x,
                   to_y - plot->pen_y);
    plot->pen_x = to_x;
    plot->pen_y = to_y;
}

void mh_plot_dot(mh_plot *plot, double x, double y) {
    plot->in_line = false;
    mh_plot_line_to(plot, x, y);
}

void mh_plot_segment(mh_plot *plot, double x0, double y0, double x1, double y1) {
    mh_plot_dot(plot, x0, y0);
    mh_plot_line_to(plot, x1, y1);
}

void mh_plot_box(mh_plot *plot, double left, double bottom, double right, double top) {
    mh_plot_segment(plot, left, bottom, left, top);
    mh_plot_line_to(plot, right, top);
    mh_plot_line_to(plot, right, bottom);
}

void mh_plot_level(mh_plot *plot, double y) {
    mh_plot_layer(plot, "level");
    mh_plot_segment(plot, plot->x.low, y, plot->x.high, y);
}
