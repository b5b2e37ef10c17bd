/* One figure of inline SVG: a caption, two axes, and layers of marks in the data's own units. */
#ifndef MH_REPORT_PLOT_H
#define MH_REPORT_PLOT_H

#include "base/text.h"
#include "report/axis.h"

/* A row of the page holds three plain or tall figures, a wide and a plain one, four square ones or
 * a full one. */
typedef enum {
    MH_PLOT_PLAIN,
    MH_PLOT_WIDE,
    MH_PLOT_TALL,
    MH_PLOT_SQUARE,
    MH_PLOT_FULL
} mh_plot_shape;

typedef struct {
    const char *title, *note; /* HTML; the note may be NULL */
    mh_plot_shape shape;
    mh_axis_plan x, y;
} mh_frame;

typedef struct {
    mh_text *page;
    mh_axis x, y;
    int width, height; /* of the area within the axes */
    bool in_layer, in_line;
    int pen_x, pen_y;
} mh_plot;

mh_plot mh_plot_begin(mh_text *page, mh_frame frame);
void mh_plot_end(mh_plot *plot);

/* A figure of panels, in a grid of `size` rows and columns. A panel with no `y` runs from 0 to 1.
 * Only the first column and the last row have their axes labelled. */
typedef struct {
    size_t row, column;
    const mh_axis *x, *y;
    bool is_lowest;
} mh_panel;

mh_axis mh_plot_panel_axis(mh_arena *arena, mh_axis_plan plan);
void mh_plot_begin_grid(mh_text *page, const char *title, const char *note, size_t size);
mh_plot mh_plot_begin_panel(mh_text *page, mh_panel panel);
void mh_plot_end_panel(mh_plot *plot, mh_panel panel);
void mh_plot_end_grid(mh_text *page);

/* The page's first figure of that title, as an SVG file. NULL if there is none, and if it could not
 * be drawn then *reason says why. */
const char *mh_plot_extract(mh_arena *arena, const char *page, const char *title,
                            const char **reason);

/* In place of a figure that cannot be drawn. */
void mh_plot_absent(mh_text *page, mh_plot_shape shape, const char *title, const char *reason);

/* The marks that follow have these classes of the style sheet, and cover earlier ones. */
void mh_plot_layer(mh_plot *plot, const char *classes);

/* The same for a chain's marks, of which `colour` counts from 0. */
void mh_plot_coloured_layer(mh_plot *plot, const char *classes, size_t colour);

/* Marks are cut off at the axes. A point that is not finite is left out, and breaks a line. */
void mh_plot_line_to(mh_plot *plot, double x, double y);
void mh_plot_segment(mh_plot *plot, double x0, double y0, double x1, double y1);
void mh_plot_dot(mh_plot *plot, double x, double y);
void mh_plot_box(mh_plot *plot, double left, double bottom, double right, double top);

/* A dashed line across the plot, in a layer of its own. */
void mh_plot_level(mh_plot *plot, double y);

#endif
