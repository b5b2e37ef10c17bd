#include "targets/black_box.h"

#include <math.h>
#include <string.h>

#include "base/threads.h"
#include "targets/asker.h"

/* A plugin's call that is quicker is as soon repeated as written down. */
static const double SECONDS_WORTH_KEEPING = 5e-6;

mh_black_box *mh_black_box_new(mh_arena *arena, const mh_target *target, size_t threads) {
    mh_black_box *box = MH_NEW(arena, mh_black_box, 1);
    box->target = target;
    box->width = 1 + target->oracle->outputs;
    box->arena = mh_arena_new(arena);
    box->oracle = target->oracle->open(arena, target, threads);
    if (target->oracle->seconds_a_call)
        box->workers = target->oracle->workers ? target->oracle->workers : threads;
    box->askers = MH_NEW(arena, mh_asker, threads);
    box->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    for (mh_asker *self = box->askers; self < box->askers + threads; self++) {
        self->box = box;
        self->arena = mh_arena_new(arena);
    }
    return box;
}

void mh_black_box_supervise(mh_black_box *box, const mh_supervisor *supervisor) {
    box->supervisor = supervisor;
}

void mh_black_box_begin_iteration(mh_black_box *box, size_t first_chain, uint64_t iteration) {
    mh_asker *self = &box->askers[mh_threads_number()];
    self->first_chain = first_chain;
    self->iteration = iteration;
    self->turn = self->recent.count = 0;
    self->prefetch = NULL;
}

size_t mh_black_box_workers(const mh_black_box *box) {
    return box->workers;
}

bool mh_black_box_look_ahead(mh_black_box *box, mh_prefetch *prefetch, mh_outlook outlook) {
    if (!mh_prefetch_begin(prefetch, outlook, box->calls,
                           box->target->oracle->seconds_a_call(box->oracle)))
        return false;
    box->askers[mh_threads_number()].prefetch = prefetch;
    if (outlook.is_alone)
        box->of_lone_team = prefetch;
    return true;
}

static bool is_inside(const mh_target *target, const mh_row *point, size_t lane) {
    for (size_t i = 0; i < target->dimension; i++)
        if (!(point[i].lane[lane] > target->lower[i] && point[i].lane[lane] < target->upper[i]))
            return false;
    return true;
}

/* An answer of +infinity, which no chain could leave, is NaN. */
static double log_density_of(double log_prior, double answer) {
    return log_prior + (answer < INFINITY ? answer : NAN);
}

static mh_scout *scout_of(const mh_asker *self) {
    return self->prefetch ? mh_prefetch_scout(self->prefetch) : NULL;
}

static void add_query(mh_asker *self, const mh_row *point, mh_query posed) {
    size_t n = self->box->target->dimension;
    mh_moment now = {self->iteration, self->turn};
    double *own = mh_list_add(self->arena, &self->points, n * sizeof(double));
    mh_rows_get(point, n, posed.lane, own);
    mh_list_add(self->arena, &self->answers, self->box->width * sizeof(double));
    if (self->prefetch)
        posed.fetch = mh_fetching_enter(self, own, posed.lane, now);
    else
        posed.key = mh_asker_key(self, own, posed.lane, now);
    *(mh_query *)mh_list_add(self->arena, &self->queries, sizeof posed) = posed;
}

void mh_black_box_pose(mh_black_box *box, const mh_row *point, size_t width,
                       const mh_row *log_prior, const mh_row *log_jacobian, double *results) {
    mh_asker *self = &box->askers[mh_threads_number()];
    mh_scout *scout = scout_of(self);
    for (size_t lane = 0; lane < width; lane++) {
        double prior = log_prior->lane[lane], jacobian = log_jacobian->lane[lane];
        results[lane] = -INFINITY;
        if (!is_inside(box->target, point, lane) || !isfinite(prior) || !isfinite(jacobian))
            continue;
        if (!scout)
            add_query(self, point, (mh_query){&results[lane], prior, jacobian, .lane = lane});
        else if (lane == scout->lane && !scout->is_stuck)
            results[lane] = log_density_of(prior, mh_fetching_tell(self, scout, point)) + jacobian;
    }
    if (scout)
        scout->moment.turn++;
    else if (self->prefetch)
        mh_prefetch_reach(self->prefetch, (mh_moment){self->iteration, self->turn});
    self->turn += !scout;
}

static void deliver(mh_asker *self, size_t k) {
    mh_black_box *box = self->box;
    const mh_query *posed = (mh_query *)self->queries.rows + k;
    const double *answer = mh_asker_answer(self, k).numbers;
    double log_density = log_density_of(posed->log_prior, *answer);
    *posed->result = log_density + posed->log_jacobian;
    if (box->width == 1 || !isfinite(log_density))
        return;
    size_t n = box->target->dimension, size = (n + box->width) * sizeof(double);
    double *row = self->iteration ? mh_list_add(self->arena, &self->recent, size)
                                  : mh_list_add(box->arena, &box->of_set_up, size);
    memcpy(row, (double *)self->points.rows + k * n, n * sizeof *row);
    memcpy(row + n, answer, box->width * sizeof *row);
    row[n] = log_density;
}

/* Delivers what the journal has, and moves the rest to the front. Returns how many that is. */
static size_t replay(mh_asker *self) {
    mh_black_box *box = self->box;
    mh_journal *journal = box->supervisor ? box->supervisor->journal : NULL;
    size_t left = 0, n = box->target->dimension;
    if (!journal || mh_journal_loaded(journal) == 0)
        return self->queries.count;
    mh_query *queries = self->queries.rows;
    double *points = self->points.rows;
    pthread_mutex_lock(&box->mutex);
    for (size_t k = 0; k < self->queries.count; k++) {
        mh_answer answer = mh_asker_answer(self, k);
        if (mh_journal_replay(journal, &answer)) {
            self->failures += answer.has_failed;
            box->replayed++;
            deliver(self, k);
        } else {
            memmove(points + left * n, points + k * n, n * sizeof *points);
            queries[left++] = queries[k];
        }
    }
    pthread_mutex_unlock(&box->mutex);
    return left;
}

static void take(mh_request *request, size_t first, size_t count, const mh_error *failure) {
    mh_asker *self = (mh_asker *)request;
    mh_answer answers[MH_BATCH];
    for (size_t k = 0; k < count; k++) {
        answers[k] = mh_asker_answer(self, first + k);
        answers[k].has_failed = failure != NULL;
    }
    self->taken += count;
    self->failures += failure != NULL;
    mh_asker_receive(self, answers, count, failure);
}

static void call(mh_asker *self, size_t count) {
    mh_black_box *box = self->box;
    mh_request *request = mh_asker_request(self, self->points.rows, self->answers.rows);
    request->count = count;
    request->take = take;
    self->taken = 0;
    double began = mh_clock_now();
    mh_error error;
    mh_status status = box->target->oracle->ask(box->oracle, request, &error);
    self->is_quick = box->target->oracle->works_on_threads &&
                     mh_clock_now() - began < SECONDS_WORTH_KEEPING * (double)count;
    if (status != MH_OK || self->taken < count)
        mh_asker_stop_short(box, status, &error);
}

void mh_black_box_ask(mh_black_box *box, mh_tally *tally, mh_error *error) {
    mh_asker *self = &box->askers[mh_threads_number()];
    if (scout_of(self))
        return;
    self->failures = 0;
    size_t count = box->has_stopped || self->prefetch ? self->queries.count : replay(self);
    if (self->prefetch)
        mh_fetching_ask(self);
    else if (count > 0 && !box->has_stopped)
        call(self, count);
    if (self->iteration == 0)
        pthread_mutex_lock(&box->mutex);
    bool has_stopped = box->has_stopped;
    for (size_t k = 0; k < count; k++)
        if (has_stopped)
            *((mh_query *)self->queries.rows)[k].result = NAN;
        else
            deliver(self, k);
    if (self->iteration == 0)
        pthread_mutex_unlock(&box->mutex);
    if (has_stopped && error->status == MH_OK)
        *error = box->cause;
    tally->evaluations += self->queries.count;
    tally->failures += self->failures;
    self->queries.count = self->points.count = self->answers.count = 0;
}

uint64_t mh_black_box_calls(const mh_black_box *box) {
    return box->calls;
}

const double *mh_black_box_recent(const mh_black_box *box, bool of_set_up, size_t *count) {
    const mh_list *rows = of_set_up ? &box->of_set_up : &box->askers[mh_threads_number()].recent;
    *count = rows->count;
    return rows->rows;
}

mh_status mh_black_box_close(mh_black_box *box, mh_error *error) {
    const mh_oracle *oracle = box->target->oracle;
    box->askers[mh_threads_number()].prefetch = box->of_lone_team;
    MH_TRY(mh_black_box_await_guesses(box, error));
    return oracle->close ? oracle->close(box->oracle, error) : MH_OK;
}
