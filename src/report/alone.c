/* One of the page's plots, as a file of its own. */
#include <string.h>

#include "report/parts.h"
#include "report/plot.h"

typedef enum { NOTHING, ONE, TWO, SOME, ANY_OR_NONE, REPLICATION } need;

typedef struct {
    mh_text *page;
    const mh_sketch *sketch;
    const mh_report_choice *choice;
    mh_error *error;
} job;

static mh_status draw_corner(const job *j) {
    mh_report_corner(j->page, j->sketch, j->choice->columns, j->choice->count);
    return MH_OK;
}

static mh_status draw_intervals(const job *j) {
    return mh_report_intervals(j->page, j->sketch, j->choice->columns, j->choice->count, j->error);
}

static mh_status draw_replication(const job *j) {
    MH_TRY(mh_report_replicated(j->page, j->sketch, &j->choice->replication, j->error));
    return mh_report_distribution(j->page, j->sketch, &j->choice->replication, j->error);
}

static mh_status draw_parameter(const job *j) {
    mh_report_histogram(j->page, j->sketch, j->sketch->portraits);
    if (j->sketch->summary->draws->method)
        return MH_OK;
    mh_report_trace(j->page, j->sketch, j->sketch->portraits);
    mh_report_mixing(j->page, j->sketch, j->sketch->portraits);
    return MH_OK;
}

static mh_status draw_pair(const job *j) {
    mh_report_pair(j->page, j->sketch, j->sketch->portraits, j->sketch->portraits + 1);
    return MH_OK;
}

static mh_status draw_sampler(const job *j) {
    mh_report_sampler(j->page, j->sketch);
    return MH_OK;
}

/* In the order of MH_REPORT_PLOTS. A function may draw other figures beside the one so titled. */
static const struct {
    const char *name, *title;
    need needs;
    mh_status (*draw)(const job *j);
} KINDS[] = {
    {"corner", "Corner", ANY_OR_NONE, draw_corner},
    {"intervals", "Intervals", SOME, draw_intervals},
    {"replicated", "Replicated", REPLICATION, draw_replication},
    {"distribution", "Distribution", REPLICATION, draw_replication},
    {"histogram", "Histogram", ONE, draw_parameter},
    {"trace", "Trace", ONE, draw_parameter},
    {"autocorrelation", "Autocorrelation", ONE, draw_parameter},
    {"ranks", "Ranks", ONE, draw_parameter},
    {"rhat", "R-hat", ONE, draw_parameter},
    {"pair", "Correlation", TWO, draw_pair},
    {"acceptance", "Acceptance by chain", NOTHING, draw_sampler},
    {"blocks", "Acceptance by block", NOTHING, draw_sampler},
    {"swaps", "Swaps", NOTHING, draw_sampler},
};

static mh_status check_choice(size_t kind, const mh_report_choice *choice, mh_error *error) {
    static const struct {
        size_t least, most;
        const char *wanted;
    } NEEDS[] = {[NOTHING] = {0, 0, "none"},
                 [ONE] = {1, 1, "one, such as b or b[2]"},
                 [TWO] = {2, 2, "two"},
                 [SOME] = {1, SIZE_MAX, "a vector, or several"},
                 [ANY_OR_NONE] = {0, MH_REPORT_MOST_CHOSEN, "up to 12"},
                 [REPLICATION] = {0, 0, "none"}};
    need needs = KINDS[kind].needs;
    if (needs == REPLICATION && choice->replication.count == 0)
        return MH_REFUSE(error, MH_NOWHERE, "--plot %s needs --replicated, as in y=y_rep",
                         KINDS[kind].name);
    if (choice->count < NEEDS[needs].least || choice->count > NEEDS[needs].most)
        return MH_REFUSE(error, MH_NOWHERE, "--parameter names %zu columns, and --plot %s takes %s",
                         choice->count, KINDS[kind].name, NEEDS[needs].wanted);
    return MH_OK;
}

static mh_status draw(mh_arena *arena, const mh_summary *summary, mh_report_choice choice,
                      size_t kind, const char **svg, mh_error *error) {
    need needs = KINDS[kind].needs;
    if (needs == ANY_OR_NONE && choice.count == 0)
        choice.columns = mh_corner_choose(arena, summary, &choice.count);
    mh_sketch sketch;
    MH_TRY(mh_sketch_draw_these(arena, summary, choice.columns, needs == SOME ? 0 : choice.count,
                                &sketch, error));
    mh_text page = mh_text_new(arena);
    if (summary->draws->rows > 0)
        MH_TRY(KINDS[kind].draw(&(job){&page, &sketch, &choice, error}));
    const char *reason = "these draws have no such plot";
    *svg = mh_plot_extract(arena, page.data, KINDS[kind].title, &reason);
    if (!*svg)
        return MH_REFUSE(error, MH_NOWHERE, "--plot %s cannot be drawn: %s", KINDS[kind].name,
                         reason);
    return MH_OK;
}

mh_status mh_report_render_plot(mh_arena *arena, const mh_summary *summary,
                                const mh_report_choice *choice, const char *kind, char **svg,
                                mh_error *error) {
    size_t k = 0;
    while (k + 1 < MH_COUNT(KINDS) && strcmp(KINDS[k].name, kind) != 0)
        k++;
    MH_TRY(check_choice(k, choice, error));
    mh_arena *scratch = mh_arena_new(NULL);
    const char *text;
    mh_status status = draw(scratch, summary, *choice, k, &text, error);
    if (status == MH_OK)
        *svg = mh_arena_text(arena, text, strlen(text));
    mh_arena_free(scratch);
    return status;
}
