/* What the options of `report` name among the draws and the data. */
#ifndef MH_CLI_REPORT_CHOICE_H
#define MH_CLI_REPORT_CHOICE_H

#include "cli/command.h"
#include "report/report.h"

MH_CHECKED mh_status mh_report_choice_read(mh_arena *arena, const mh_arguments *arguments,
                                           const mh_draws *draws, mh_report_choice *choice,
                                           mh_error *error);

#endif
