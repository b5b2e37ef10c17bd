/* What it costs two threads to share work, in seconds, as JSON. */
#include <stdatomic.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/threads.h"

enum { MEETINGS = 20000, WAKINGS = 500, TURNS = 200000 };

typedef struct {
    _Alignas(64) atomic_uint turn;
    unsigned turns;
} rally;

/* The two tasks take turns, so each needs a thread, and the counter crosses between cores. */
static void play(void *self, size_t side) {
    rally *r = self;
    for (unsigned mine = (unsigned)side, end = r->turns; mine < end; mine += 2) {
        while (r->turn != mine)
            continue;
        r->turn = mine + 1;
    }
    while (r->turn < r->turns)
        continue;
}

static double time_rally(unsigned turns, double pause) {
    for (double until = mh_clock_now() + pause; mh_clock_now() < until;)
        continue;
    rally r = {.turns = turns};
    double start = mh_clock_now();
    mh_threads_share(2, play, &r);
    return mh_clock_now() - start;
}

static double mean_meeting(unsigned count, double pause) {
    double total = 0;
    for (unsigned i = 0; i < count; i++)
        total += time_rally(2, pause);
    return total / count;
}

int main(void) {
    if (mh_threads_available() < 2) {
        fputs("this needs two processors\n", stderr);
        return 1;
    }
    mh_threads_begin(2);
    mean_meeting(WAKINGS, 0);
    double crossing = time_rally(TURNS, 0) / TURNS, awake = mean_meeting(MEETINGS, 0);
    double asleep = mean_meeting(WAKINGS, 1e-3), patience = 1e-6;
    while (patience < 1e-3 && mean_meeting(WAKINGS, 1.25 * patience) < (awake + asleep) / 2)
        patience *= 1.25;
    mh_threads_end();
    printf("{\"crossing\": %g, \"awake\": %g, \"asleep\": %g, \"patience\": %g}\n", crossing, awake,
           asleep, patience);
    return 0;
}
