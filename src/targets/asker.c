#include "targets/asker.h"

#include <math.h>
#include <string.h>

#include "base/digest.h"
#include "base/size.h"
#include "base/threads.h"

enum { MOST_FAILURES_TOLD = 3 };

static const double TICK_SECONDS = 0.1;
static const double GRACE = 3; /* seconds for an iteration to end, once the run must stop */

void *mh_list_add(mh_arena *arena, mh_list *to, size_t size) {
    if (to->count == to->room) {
        to->room = 2 * to->room + MH_BATCH;
        void *larger = mh_arena_array(arena, to->room, size);
        if (to->count)
            memcpy(larger, to->rows, to->count * size);
        to->rows = larger;
    }
    return (char *)to->rows + to->count++ * size;
}

/* With the mutex held. */
static void stop_unless(mh_black_box *box, mh_status status, const mh_error *cause) {
    if (status == MH_OK || box->has_stopped)
        return;
    box->cause = *cause;
    box->has_stopped = true;
}

void mh_asker_stop(mh_black_box *box, const mh_error *cause) {
    pthread_mutex_lock(&box->mutex);
    stop_unless(box, cause->status, cause);
    pthread_mutex_unlock(&box->mutex);
}

void mh_asker_stop_short(mh_black_box *box, mh_status status, mh_error *error) {
    if (status == MH_OK)
        mh_error_set(error, MH_INTERRUPTED, MH_NOWHERE, "interrupted");
    mh_asker_stop(box, error);
}

static void tick(mh_black_box *box, bool at_once) {
    const mh_supervisor *supervisor = box->supervisor;
    double now = mh_clock_now();
    if (!at_once && now < box->next_tick)
        return;
    box->next_tick = now + TICK_SECONDS;
    mh_error error;
    pthread_mutex_lock(&box->mutex);
    if (!box->has_stopped)
        stop_unless(box, supervisor->tick(supervisor->self, box->answers, box->replayed, &error),
                    &error);
    pthread_mutex_unlock(&box->mutex);
}

bool must_stop(const mh_asker *self) {
    mh_black_box *box = self->box;
    if (!mh_interrupt_is_due(box->supervisor->interrupt))
        return false;
    if (box->due_since == 0)
        box->due_since = mh_clock_now();
    return self->iteration == 0 || mh_clock_now() > box->due_since + GRACE;
}

size_t mh_asker_grant(mh_request *request, size_t wanted) {
    const mh_asker *self = (mh_asker *)request;
    mh_black_box *box = self->box;
    const mh_supervisor *supervisor = box->supervisor;
    if (!supervisor)
        return box->has_stopped ? 0 : wanted;
    tick(box, false);
    uint64_t most = supervisor->most_calls, begun = box->calls;
    if (wanted > 0 && most > 0 && begun >= most)
        supervisor->interrupt->is_spent = true;
    if (box->has_stopped || must_stop(self))
        return 0;
    if (begun < most)
        wanted = mh_size_least(wanted, most - begun);
    box->calls += wanted;
    return wanted;
}

static void write_down(mh_black_box *box, const mh_answer *answers, size_t count,
                       const mh_error *failure) {
    const mh_supervisor *supervisor = box->supervisor;
    mh_error error;
    pthread_mutex_lock(&box->mutex);
    for (size_t k = 0; k < count; k++)
        mh_journal_add(supervisor->journal, &answers[k]);
    stop_unless(box, mh_journal_flush(supervisor->journal, &error), &error);
    if (failure && box->failures_told++ < MOST_FAILURES_TOLD)
        supervisor->warn(mh_arena_format(box->arena, "taken for zero density: %s",
                                         strstr(failure->text, "error: ") + strlen("error: ")));
    pthread_mutex_unlock(&box->mutex);
}

void mh_asker_receive(const mh_asker *self, const mh_answer *answers, size_t count,
                      const mh_error *failure) {
    mh_black_box *box = self->box;
    for (size_t i = 0; failure && i < box->width; i++)
        answers->numbers[i] = i ? NAN : -INFINITY;
    if (!box->supervisor)
        return;
    if (self->iteration == 0 || !self->is_quick || failure)
        write_down(box, answers, count, failure);
    if (atomic_fetch_add(&box->answers, count) == 0)
        tick(box, true);
}

mh_request *mh_asker_request(mh_asker *self, const double *points, double *answers) {
    const mh_black_box *box = self->box;
    self->request = (mh_request){.points = points,
                                 .answers = answers,
                                 .interrupt = box->supervisor ? box->supervisor->interrupt : NULL,
                                 .grant = mh_asker_grant,
                                 .thread = box->of_lone_team ? 0 : mh_threads_number()};
    return &self->request;
}

/* A noisy target gives one point different answers, so a key also says who asked, and when. */
uint64_t mh_asker_key(const mh_asker *self, const double *point, size_t lane, mh_moment moment) {
    uint64_t place = moment.iteration ? moment.turn * MH_BATCH + lane : self->queries.count;
    uint64_t parts[] = {mh_digest_of(point, self->box->target->dimension * sizeof *point),
                        self->first_chain, moment.iteration, place};
    return mh_digest_of(parts, sizeof parts);
}

mh_answer mh_asker_answer(const mh_asker *self, size_t k) {
    return (mh_answer){((mh_query *)self->queries.rows)[k].key, self->iteration, false,
                       (double *)self->answers.rows + k * self->box->width};
}
