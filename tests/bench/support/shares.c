/* Linked into a copy of mhsample with --wrap=mh_threads_share, for a run on one thread. It writes
 * to the file $SHARES, as doubles, for each piece of shared work: the seconds since the last ended,
 * the number of its tasks, and the seconds that each took. */
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/threads.h"

static FILE *file;
static double last;

static void note(double number) {
    if (fwrite(&number, sizeof number, 1, file) != 1)
        abort();
}

static void note_time(void) {
    double now = mh_clock_now();
    note(now - last);
    last = now;
}

// NOLINTNEXTLINE(*-reserved-identifier,cert-dcl*): the linker's name
void __wrap_mh_threads_share(size_t count, mh_task *task, void *self) {
    if (!file) {
        const char *path = getenv("SHARES");
        if (!path || !(file = fopen(path, "w")))
            abort();
        last = mh_clock_now();
    }
    note_time();
    note((double)count);
    for (size_t i = 0; i < count; i++) {
        task(self, i);
        note_time();
    }
}
