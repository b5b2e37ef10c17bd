/* Calls that go through a team's table, where they may stay out from one request to the next. */
#include <math.h>
#include <string.h>

#include "base/threads.h"
#include "targets/asker.h"

static mh_answer fetched_answer(const mh_asker *self, const mh_fetch *fetch) {
    mh_fetches table = mh_prefetch_table(self->prefetch);
    return (mh_answer){fetch->key, fetch->moment.iteration, fetch->has_failed,
                       table.answers + (size_t)(fetch - table.fetches) * self->box->width};
}

static mh_fetch *fetch_at(const mh_asker *self, size_t point) {
    return mh_prefetch_table(self->prefetch).fetches + point;
}

static bool recall(mh_black_box *box, mh_answer *answer) {
    mh_journal *journal = box->supervisor ? box->supervisor->journal : NULL;
    if (!journal || mh_journal_loaded(journal) == 0)
        return false;
    pthread_mutex_lock(&box->mutex);
    bool is_known = mh_journal_replay(journal, answer);
    box->replayed += is_known;
    pthread_mutex_unlock(&box->mutex);
    return is_known;
}

mh_fetch *mh_fetching_enter(const mh_asker *self, const double *point, size_t lane,
                            mh_moment moment) {
    bool is_new;
    mh_fetch *fetch = mh_prefetch_enter(self->prefetch, lane, moment,
                                        mh_asker_key(self, point, lane, moment), point, &is_new);
    if (!is_new)
        return fetch;
    mh_answer answer = fetched_answer(self, fetch);
    if (recall(self->box, &answer)) {
        fetch->state = MH_FETCH_ENDED;
        fetch->has_failed = answer.has_failed;
    }
    return fetch;
}

double mh_fetching_tell(mh_asker *self, mh_scout *scout, const mh_row *point) {
    size_t n = self->box->target->dimension;
    double *own = mh_list_add(self->arena, &self->scouted, n * sizeof(double));
    self->scouted.count = 0;
    mh_rows_get(point, n, scout->lane, own);
    const mh_fetch *fetch = mh_fetching_enter(self, own, scout->lane, scout->moment);
    scout->is_stuck = !fetch || fetch->state != MH_FETCH_ENDED || fetch->fault;
    return scout->is_stuck ? -INFINITY : *fetched_answer(self, fetch).numbers;
}

/* No guess is begun once the run should stop. */
static bool choose(mh_request *request, size_t *point) {
    mh_asker *self = (mh_asker *)request;
    const mh_supervisor *supervisor = self->box->supervisor;
    bool is_due =
        supervisor && (mh_interrupt_is_due(supervisor->interrupt) ||
                       (supervisor->most_calls > 0 && self->box->calls >= supervisor->most_calls));
    self->chosen = mh_prefetch_choose(self->prefetch, !is_due);
    *point = self->chosen ? (size_t)(self->chosen - fetch_at(self, 0)) : 0;
    return self->chosen != NULL;
}

static size_t grant_chosen(mh_request *request, size_t wanted) {
    size_t granted = mh_asker_grant(request, wanted);
    if (granted)
        ((mh_asker *)request)->chosen->state = MH_FETCH_OUT;
    return granted;
}

static void take(mh_request *request, size_t point, size_t count, const mh_error *failure) {
    const mh_asker *self = (mh_asker *)request;
    mh_fetch *fetch = fetch_at(self, point);
    fetch->state = MH_FETCH_ENDED;
    fetch->has_failed = failure != NULL;
    mh_answer answer = fetched_answer(self, fetch);
    mh_asker_receive(self, &answer, count, failure);
}

static void defer(mh_request *request, size_t point, const mh_error *failure) {
    mh_asker *self = (mh_asker *)request;
    mh_fetch *fetch = fetch_at(self, point);
    fetch->state = MH_FETCH_ENDED;
    fetch->fault = mh_arena_copy(self->arena, failure, 1, sizeof *failure);
}

static const mh_error *first_fault(const mh_asker *self) {
    const mh_query *queries = self->queries.rows;
    for (size_t k = 0; k < self->queries.count; k++)
        if (queries[k].fetch->fault)
            return queries[k].fetch->fault;
    return NULL;
}

static bool is_met(mh_request *request) {
    const mh_asker *self = (mh_asker *)request;
    const mh_query *queries = self->queries.rows;
    bool has_all = true;
    for (size_t k = 0; k < self->queries.count; k++)
        has_all &= queries[k].fetch->state == MH_FETCH_ENDED;
    return has_all || first_fault(self);
}

/* Unless it `goes_on`, it only waits for all the calls that are out. */
static mh_status serve_table(mh_asker *self, bool goes_on, mh_error *error) {
    mh_fetches table = mh_prefetch_table(self->prefetch);
    mh_request *request = mh_asker_request(self, table.points, table.answers);
    request->grant = grant_chosen;
    request->take = take;
    request->choose = goes_on ? choose : NULL;
    request->is_met = is_met;
    request->defer = defer;
    return self->box->target->oracle->ask(self->box->oracle, request, error);
}

void mh_fetching_ask(mh_asker *self) {
    mh_black_box *box = self->box;
    const mh_query *queries = self->queries.rows;
    mh_error error;
    mh_status status = serve_table(self, true, &error);
    if (first_fault(self))
        mh_asker_stop(box, first_fault(self));
    if (status != MH_OK || !is_met(&self->request))
        mh_asker_stop_short(box, status, &error);
    if (box->has_stopped)
        serve_table(self, false, &error);
    for (size_t k = 0; k < self->queries.count; k++) {
        mh_answer answer = fetched_answer(self, queries[k].fetch);
        memcpy(mh_asker_answer(self, k).numbers, answer.numbers, box->width * sizeof(double));
        self->failures += answer.has_failed;
    }
}

/* A guess that a signal cuts short is asked again when the run goes on. */
mh_status mh_black_box_await_guesses(mh_black_box *box, mh_error *error) {
    mh_asker *self = &box->askers[mh_threads_number()];
    mh_error cause;
    mh_status status = self->prefetch ? serve_table(self, false, &cause) : MH_OK;
    if (status == MH_OK || status == MH_INTERRUPTED)
        return MH_OK;
    *error = cause;
    return status;
}
