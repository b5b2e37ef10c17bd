#include "targets/prefetch.h"

#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/size.h"

/* Of a lane. Its scout leads by at most so many calls or iterations, and the rest of the room holds
 * the answers of the iteration in hand, from whose start the scout steps. */
enum { MOST_LEAD = 48, ROOM = 128 };

/* A call must take longer than each of these. A guess costs two of a scout's steps, or more. */
static const double SECONDS_WORTH_SCOUTING = 1e-3, STEPS_WORTH_SCOUTING = 100;

static const double MOST_WASTE = 0.025; /* of the calls */

struct mh_prefetch {
    mh_prefetch_plan plan;
    mh_fetches table;
    mh_scout scouts[MH_BATCH], *stepping;
    size_t leads[MH_BATCH]; /* guesses, and calls that are out */

    mh_moment now; /* the team's */
    uint64_t horizon;
    bool is_in_use, has_missed;
    double tolerated, wasted, streak; /* calls; the last were guessed right since one was not */
    double quickest_step;             /* in seconds */
    uint64_t steps;
};

mh_prefetch *mh_prefetch_new(mh_arena *arena, mh_prefetch_plan plan) {
    mh_prefetch *self = MH_NEW(arena, mh_prefetch, 1);
    size_t count = plan.lanes * ROOM;
    self->plan = plan;
    self->table =
        (mh_fetches){MH_NEW(arena, mh_fetch, count), MH_NEW(arena, double, count *plan.dimension),
                     MH_NEW(arena, double, count *plan.width)};
    return self;
}

mh_fetches mh_prefetch_table(const mh_prefetch *prefetch) {
    return prefetch->table;
}

mh_scout *mh_prefetch_scout(const mh_prefetch *prefetch) {
    return prefetch->stepping;
}

static bool is_before(mh_moment a, mh_moment b) {
    return a.iteration != b.iteration ? a.iteration < b.iteration : a.turn < b.turn;
}

static bool is_ahead(const mh_fetch *fetch) {
    return fetch->is_guess || fetch->state == MH_FETCH_OUT;
}

/* Drops what is of no use to a team whose next calls are of that moment, and counts the leads
 * afresh. Returns their sum. */
static size_t sweep(mh_prefetch *self, mh_moment next, bool drops_wanted) {
    size_t total = 0;
    memset(self->leads, 0, sizeof self->leads);
    for (size_t i = 0; i < self->plan.lanes * ROOM; i++) {
        mh_fetch *fetch = &self->table.fetches[i];
        if (fetch->is_guess && is_before(fetch->moment, next)) {
            fetch->is_guess = false;
            self->wasted += fetch->state != MH_FETCH_WANTED;
            self->streak = 0;
            self->has_missed = true;
            if (fetch->state == MH_FETCH_WANTED)
                *fetch = (mh_fetch){0};
        }
        if (fetch->state == MH_FETCH_WANTED
                ? drops_wanted
                : !is_ahead(fetch) && fetch->moment.iteration < self->now.iteration)
            *fetch = (mh_fetch){0};
        self->leads[i / ROOM] += is_ahead(fetch);
        total += is_ahead(fetch);
    }
    return total;
}

/* A few steps may all have been held up by other processes. */
static double seconds_worth_scouting(const mh_prefetch *self) {
    double step = self->steps >= MH_BATCH ? self->quickest_step : 0;
    return fmax(SECONDS_WORTH_SCOUTING, STEPS_WORTH_SCOUTING * step);
}

bool mh_prefetch_begin(mh_prefetch *prefetch, mh_outlook outlook, uint64_t calls,
                       double seconds_a_call) {
    bool is_worth_it = seconds_a_call > seconds_worth_scouting(prefetch) && outlook.iteration > 1;
    if (!is_worth_it && !prefetch->is_in_use)
        return false;
    bool starts_afresh = outlook.has_learned || prefetch->has_missed;
    prefetch->now = (mh_moment){outlook.iteration, 0};
    prefetch->has_missed = false;
    prefetch->is_in_use = sweep(prefetch, prefetch->now, starts_afresh) > 0 || is_worth_it;
    prefetch->horizon =
        is_worth_it ? mh_size_least(outlook.horizon, outlook.iteration + MOST_LEAD) : 0;
    prefetch->tolerated = MOST_WASTE * prefetch->plan.share * (double)calls;
    for (size_t lane = 0; lane < prefetch->plan.lanes; lane++) {
        mh_scout *scout = &prefetch->scouts[lane];
        if (scout->moment.iteration >= outlook.iteration && !scout->is_lost && !starts_afresh)
            continue;
        *scout = (mh_scout){.lane = lane, .moment = prefetch->now};
        prefetch->plan.scouting.reset(prefetch->plan.scouting.self, lane);
    }
    return prefetch->is_in_use;
}

/* The guesses at stake are as many as may yet be wasted, and more while they keep proving right. */
static bool may_lead(const mh_prefetch *self, size_t lane) {
    double spare = self->tolerated - self->wasted;
    size_t at_stake = 0;
    for (size_t other = 0; other < self->plan.lanes; other++)
        at_stake += self->leads[other];
    return self->leads[lane] < MOST_LEAD && spare > 0 && (double)at_stake < spare + self->streak;
}

/* One that is free, or else one that the team has had. */
static size_t find_room(const mh_prefetch *self, size_t lane) {
    size_t used = 0;
    for (size_t i = lane * ROOM; i < (lane + 1) * ROOM; i++) {
        const mh_fetch *fetch = &self->table.fetches[i];
        if (fetch->state == MH_FETCH_NONE)
            return i;
        if (!is_ahead(fetch) && is_before(fetch->moment, self->now))
            used = i;
    }
    return used;
}

static mh_fetch *find(const mh_prefetch *self, size_t lane, uint64_t key) {
    mh_fetch *first = self->table.fetches + lane * ROOM;
    for (mh_fetch *fetch = first; fetch < first + ROOM; fetch++)
        if (fetch->state != MH_FETCH_NONE && fetch->key == key)
            return fetch;
    return NULL;
}

static mh_fetch *add(mh_prefetch *self, size_t lane, mh_fetch fetch, const double *point) {
    size_t i = find_room(self, lane), n = self->plan.dimension;
    memcpy(self->table.points + i * n, point, n * sizeof *point);
    self->table.fetches[i] = fetch;
    self->leads[lane] += fetch.is_guess;
    return &self->table.fetches[i];
}

mh_fetch *mh_prefetch_enter(mh_prefetch *prefetch, size_t lane, mh_moment moment, uint64_t key,
                            const double *point, bool *is_new) {
    mh_scout *scout = &prefetch->scouts[lane];
    bool is_guess = prefetch->stepping != NULL;
    mh_fetch *fetch = find(prefetch, lane, key);
    if (!is_guess)
        prefetch->now = moment;
    else if (!fetch)
        scout->is_lost = !is_before(prefetch->now, moment);
    *is_new = !fetch && (!is_guess || (!scout->is_lost && may_lead(prefetch, lane)));
    if (*is_new)
        fetch = add(prefetch, lane,
                    (mh_fetch){MH_FETCH_WANTED, is_guess, .key = key, .moment = moment}, point);
    if (!is_guess) {
        prefetch->streak += fetch->is_guess;
        fetch->is_guess = false;
    }
    if (is_guess || fetch->state != MH_FETCH_ENDED)
        scout->awaited = fetch;
    return fetch;
}

void mh_prefetch_reach(mh_prefetch *prefetch, mh_moment moment) {
    prefetch->now = moment;
    sweep(prefetch, (mh_moment){moment.iteration, moment.turn + 1}, false);
}

static mh_fetch *first_wanted(const mh_prefetch *self, bool may_guess) {
    mh_fetch *first = NULL, *end = self->table.fetches + self->plan.lanes * ROOM;
    for (mh_fetch *fetch = self->table.fetches; fetch < end; fetch++)
        if (fetch->state == MH_FETCH_WANTED && (may_guess || !fetch->is_guess) &&
            (!first || is_before(fetch->moment, first->moment)))
            first = fetch;
    return first;
}

static bool can_step(const mh_prefetch *self, const mh_scout *scout) {
    const mh_fetch *awaited = scout->awaited;
    bool waits = awaited && (awaited->state == MH_FETCH_WANTED || awaited->state == MH_FETCH_OUT ||
                             awaited->fault);
    return !waits && !scout->is_lost && scout->moment.iteration <= self->horizon &&
           may_lead(self, scout->lane);
}

static mh_scout *hindmost_scout(mh_prefetch *self) {
    mh_scout *hindmost = NULL;
    for (mh_scout *scout = self->scouts; scout < self->scouts + self->plan.lanes; scout++)
        if (can_step(self, scout) && (!hindmost || is_before(scout->moment, hindmost->moment)))
            hindmost = scout;
    return hindmost;
}

static void step(mh_prefetch *self, mh_scout *scout) {
    const mh_scouting *scouting = &self->plan.scouting;
    double began = mh_clock_now();
    *scout = (mh_scout){.lane = scout->lane, .moment = {scout->moment.iteration, 0}};
    self->stepping = scout;
    scouting->step(scouting->self, scout->lane, scout->moment.iteration);
    self->stepping = NULL;
    if (!scout->is_stuck) {
        scouting->keep(scouting->self, scout->lane);
        *scout = (mh_scout){.lane = scout->lane, .moment = {scout->moment.iteration + 1, 0}};
    }
    double took = mh_clock_now() - began;
    self->quickest_step = self->steps++ ? fmin(self->quickest_step, took) : took;
}

mh_fetch *mh_prefetch_choose(mh_prefetch *prefetch, bool may_guess) {
    mh_fetch *wanted = first_wanted(prefetch, may_guess);
    while (!wanted && may_guess) {
        mh_scout *scout = hindmost_scout(prefetch);
        if (!scout)
            break;
        step(prefetch, scout);
        if (scout->awaited && scout->awaited->state == MH_FETCH_WANTED)
            wanted = first_wanted(prefetch, true);
    }
    return wanted;
}
