/* SIGINT, SIGTERM and SIGUSR1 ask a run to stop. */
#ifndef MH_CLI_SIGNALS_H
#define MH_CLI_SIGNALS_H

#include "base/interrupt.h"

mh_interrupt *mh_signals_catch(void);

#endif
