/* Coordinates are quarters of a pixel, so that whole numbers serve, and a path's are relative, so
 * that they are short. */
#include "report/plot.h"

#include <math.h>
#include <string.h>

enum {
    LEFT = 260,
    RIGHT = 80,
    TOP = 30,
    BOTTOM = 150,
    TICK = 16,
    LINE_HEIGHT = 52,
    DIGIT_WIDTH = 28
};

/* A line towards a far point keeps nearly its slope if the point is brought this near, in widths
 * of the plot. */
enum { FARTHEST = 20 };

static const struct {
    const char *name;
    int width, height;
    size_t x_ticks, y_ticks;
} SHAPES[] = {
    [MH_PLOT_PLAIN] = {"plain", 1440, 840, 7, 7},
    [MH_PLOT_WIDE] = {"wide", 2880, 840, 11, 7},
    [MH_PLOT_TALL] = {"plain", 1440, 1240, 7, 7},
    [MH_PLOT_SQUARE] = {"square", 1080, 940, 6, 7},
};

static int scaled(double share, int length) {
    return (int)lround(fmin(fmax(share, -FARTHEST), FARTHEST) * length);
}

void mh_plot_absent(mh_text *page, mh_plot_shape shape, const char *title, const char *reason) {
    mh_text_format(page,
                   "<figure class=\"%s absent\"><figcaption><b>%s</b> not drawn: %s</figcaption>"
                   "</figure>\n",
                   SHAPES[shape].name, title, reason);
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

mh_plot mh_plot_begin(mh_text *page, mh_frame frame) {
    mh_plot plot = {.page = page,
                    .y = mh_axis_new(page->arena, frame.y, SHAPES[frame.shape].y_ticks),
                    .width = SHAPES[frame.shape].width - LEFT - RIGHT,
                    .height = SHAPES[frame.shape].height - TOP - BOTTOM};
    plot.x = fit_axis(page->arena, frame.x, SHAPES[frame.shape].x_ticks, plot.width);
    mh_text_format(page,
                   "<figure class=\"%s\"><figcaption><b>%s</b> %s</figcaption>"
                   "<svg role=\"img\" aria-label=\"%s\" viewBox=\"%d %d %d %d\">",
                   SHAPES[frame.shape].name, frame.title, frame.note ? frame.note : "", frame.title,
                   -LEFT, -TOP, SHAPES[frame.shape].width, SHAPES[frame.shape].height);
    mh_text_format(page, "<svg width=\"%d\" height=\"%d\">", plot.width, plot.height);
    return plot;
}

static void close_layer(mh_plot *plot) {
    if (plot->in_layer)
        mh_text_add(plot->page, "\"/>");
}

static void add_axes(const mh_plot *plot) {
    mh_text *page = plot->page;
    mh_text lines = mh_text_new(page->arena);
    for (size_t tick = 0; tick < plot->x.ticks; tick++) {
        int x = scaled(mh_axis_tick_share(&plot->x, tick), plot->width);
        mh_text_format(&lines, "M%d %dv%d", x, plot->height, TICK);
        mh_text_format(page, "<text x=\"%d\" y=\"%d\">%s</text>", x,
                       plot->height + TICK + LINE_HEIGHT,
                       mh_axis_tick_label(page->arena, &plot->x, tick));
    }
    mh_text_add(page, "<g class=\"left\">");
    for (size_t tick = 0; tick < plot->y.ticks; tick++) {
        int y = scaled(1 - mh_axis_tick_share(&plot->y, tick), plot->height);
        mh_text_format(&lines, "M0 %dh%d", y, -TICK);
        mh_text_format(page, "<text x=\"%d\" y=\"%d\">%s</text>", -TICK - 10, y + 15,
                       mh_axis_tick_label(page->arena, &plot->y, tick));
    }
    mh_text_format(page, "</g><path class=\"axis\" d=\"M0 0V%dH%d%s\"/>", plot->height, plot->width,
                   lines.data);
    mh_text_format(page, "<text class=\"label\" x=\"%d\" y=\"%d\">%s</text>", plot->width / 2,
                   plot->height + BOTTOM - TICK, plot->x.label);
    mh_text_format(page,
                   "<text class=\"label\" transform=\"rotate(-90)\" x=\"%d\" y=\"%d\">%s</text>",
                   -plot->height / 2, LINE_HEIGHT - LEFT, plot->y.label);
}

void mh_plot_end(mh_plot *plot) {
    close_layer(plot);
    mh_text_add(plot->page, "</svg>");
    add_axes(plot);
    mh_text_add(plot->page, "</svg></figure>\n");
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
