/* Showing a summary, the same way for every command that has one. */
#ifndef MH_CLI_SHOW_H
#define MH_CLI_SHOW_H

#include "cli/command.h"
#include "summary/summary.h"

/* The table or the JSON on standard output, by --format or else by what that is, and the warnings
 * on standard error unless --quiet. With no `json`, the summary's own is printed. MH_NOT_CONVERGED
 * under --strict if it is not. */
MH_CHECKED mh_status mh_show_summary(mh_arena *arena, const mh_arguments *arguments,
                                     const mh_summary *summary, const char *json, mh_error *error);

void mh_show_warning(const char *message);

/* What a model has printed. */
void mh_show_printed(const char *text);

#endif
