#include "cli/show.h"

#include <stdio.h>
#include <unistd.h>

#include "cli/terminal.h"

void mh_show_warning(const char *message) {
    bool colour = mh_terminal_of(STDERR_FILENO).colour;
    fprintf(stderr, "mhsample: %s %s\n", colour ? "\033[33mwarning:\033[0m" : "warning:", message);
}

void mh_show_printed(const char *text) {
    fputs(text, stderr);
}

mh_status mh_show_summary(mh_arena *arena, const mh_arguments *arguments, const mh_summary *summary,
                          const char *json, mh_error *error) {
    if (mh_arguments_want_table(arguments)) {
        mh_terminal terminal = mh_terminal_of(STDOUT_FILENO);
        bool folds = isatty(STDOUT_FILENO) && !mh_arguments_find(arguments, "all");
        mh_table_style style = {terminal.width, terminal.colour, terminal.unicode, folds};
        fputs(mh_summary_table(arena, summary, style), stdout);
    } else {
        fputs(json ? json : mh_json_print(arena, mh_summary_json(arena, summary)), stdout);
    }
    fflush(stdout); /* so that the warnings come last where both streams meet */
    if (!mh_arguments_find(arguments, "quiet"))
        for (size_t i = 0; i < summary->warning_count; i++)
            mh_show_warning(summary->warnings[i].message);
    if (summary->converged || !mh_arguments_find(arguments, "strict"))
        return MH_OK;
    mh_error_set(error, MH_NOT_CONVERGED, MH_NOWHERE,
                 "the chains have not converged, which --strict requires");
    return MH_NOT_CONVERGED;
}
