/* What the commands that read chains share: their options, and the way from paths to a summary. */
#ifndef MH_CLI_CHAINS_H
#define MH_CLI_CHAINS_H

#include "cli/command.h"
#include "summary/summary.h"

/* Entries for a command's table of options. */
/* clang-format off */
#define MH_OPTION_BURN_IN                                                                          \
    {"burn-in", 0, "M0", "iterations to leave out of each chain (default: its own burn-in)"}
#define MH_CHAINS_OPTIONS                                                                          \
    MH_OPTION_BURN_IN,                                                                             \
    {"quantiles", 0, "LIST", "the quantiles to give, in percent, as in 5,50,95"},                  \
    {"coverage", 0, "LIST", "the shortest intervals to give, in percent, as in 68,95"},            \
    {"layout", 0, "parameters|chains|draws", "what a file's columns are, where it does not say"},  \
    MH_OPTION_THREADS
/* clang-format on */

/* The operands are one run directory, or chain files. */
MH_CHECKED mh_status mh_chains_open(mh_arena *arena, const mh_arguments *arguments, mh_draws *draws,
                                    mh_error *error);

/* Of the same; summary->draws lives in the arena. */
MH_CHECKED mh_status mh_chains_summarise(mh_arena *arena, const mh_arguments *arguments,
                                         mh_summary *summary, mh_error *error);

/* The record of a run directory. Any other path is refused, with what to do about it. */
MH_CHECKED mh_status mh_chains_read_record(mh_arena *arena, const char *directory,
                                           mh_record *record, mh_error *error);

#endif
