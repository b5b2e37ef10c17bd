#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "cli/terminal.h"

enum { TEXT_ROOM = 128, WIDEST_BAR = 40, NARROWEST_BAR = 8 };

/* A short run shows nothing. In a log, the gaps double from the first to the longest. */
static const double BAR_AFTER = 0.2, FIRST_GAP = 5, LONGEST_GAP = 600;

static int describe(char *text, mh_progress progress, double seconds_left) {
    static const struct {
        double below, seconds;
        const char *name;
    } units[] = {{120, 1, "s"}, {7200, 60, "min"}, {172800, 3600, "h"}, {INFINITY, 86400, "days"}};
    if (progress.is_search)
        return snprintf(text, TEXT_ROOM, "searching, %" PRIu64 " evaluations", progress.done);
    size_t unit = 0;
    while (seconds_left >= units[unit].below)
        unit++;
    return snprintf(text, TEXT_ROOM, "%.0f%%, %" PRIu64 " of %" PRIu64 " iterations, %.0f %s %s",
                    floor(100 * (double)progress.done / (double)progress.goal), progress.done,
                    progress.goal, ceil(seconds_left / units[unit].seconds), units[unit].name,
                    progress.goal_is_check ? "to the next check" : "left");
}

static void draw_bar(const mh_terminal *terminal, double share, const char *text, int length) {
    char bar[WIDEST_BAR * sizeof "█"] = "";
    int columns = (int)fmin((double)terminal->width, 1000) - 1;
    int cells = (int)fmin(columns - length - 3, WIDEST_BAR);
    if (cells < NARROWEST_BAR || isinf(share)) {
        fprintf(stderr, "\r%.*s\033[K", columns, text);
        return;
    }
    const char *full = terminal->unicode ? "█" : "#";
    for (int cell = 0, used = 0; cell < cells; cell++)
        used += sprintf(bar + used, "%s", cell < (int)(share * cells) ? full : " ");
    fprintf(stderr, "\r[%s] %s\033[K", bar, text);
}

void mh_progress_bar_show(void *bar, mh_progress progress) {
    mh_progress_bar *self = bar;
    double now = mh_clock_now(), elapsed = now - self->began;
    if (progress.at_rest && self->drawn)
        fputs("\r\033[K", stderr);
    if (self->began == 0 || self->is_search != progress.is_search) {
        *self = (mh_progress_bar){.began = now,
                                  .next_line = FIRST_GAP,
                                  .done_at_start = progress.done,
                                  .is_search = progress.is_search};
        return;
    }
    if (progress.at_rest || progress.done == self->done_at_start || elapsed < BAR_AFTER)
        return;
    char text[TEXT_ROOM];
    double seconds_each = elapsed / (double)(progress.done - self->done_at_start);
    int length = describe(text, progress, seconds_each * (double)(progress.goal - progress.done));
    mh_terminal terminal = mh_terminal_of(STDERR_FILENO);
    if (terminal.interactive) {
        draw_bar(&terminal,
                 progress.is_search ? INFINITY : (double)progress.done / (double)progress.goal,
                 text, length);
        self->drawn = true;
    } else if (elapsed >= self->next_line) {
        fprintf(stderr, "mhsample: %s\n", text);
        self->next_line = elapsed + fmin(elapsed, LONGEST_GAP);
    }
}
