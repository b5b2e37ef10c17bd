/* A run directory can be resumed whenever its process ends, so ending at once is always safe. It
 * only loses the work since the last checkpoint, and the summary. */
#include "cli/signals.h"

#include <signal.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"

enum { PATIENCE_SECONDS = 2 };

static mh_interrupt interrupt; /* `asked` holds the second in which it was set */

static void end_at_once(void) {
    static const char message[] = "mhsample: stopped; --resume goes on\n";
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    _exit(MH_INTERRUPTED);
}

static void lose_patience(int number) {
    (void)number;
    if (!interrupt.heeded)
        end_at_once();
    alarm(PATIENCE_SECONDS);
}

/* Launchers often send a signal twice together, so only a later Ctrl-C means "at once". */
static void ask_to_stop(int number) {
    int now = (int)mh_clock_now() + 1;
    if (!interrupt.asked) {
        interrupt.asked = now;
        alarm(PATIENCE_SECONDS);
    } else if (number == SIGINT && now > interrupt.asked + 1) {
        end_at_once();
    }
}

mh_interrupt *mh_signals_catch(void) {
    static const struct {
        int number;
        void (*handler)(int);
    } handlers[] = {{SIGALRM, lose_patience},
                    {SIGINT, ask_to_stop},
                    {SIGTERM, ask_to_stop},
                    {SIGUSR1, ask_to_stop}};
    for (size_t i = 0; i < MH_COUNT(handlers); i++)
        sigaction(handlers[i].number,
                  &(struct sigaction){.sa_handler = handlers[i].handler, .sa_flags = SA_RESTART},
                  NULL);
    return &interrupt;
}
