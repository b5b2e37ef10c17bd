#include "targets/black_box.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "base/digest.h"
#include "base/size.h"
#include "base/threads.h"

enum { MOST_FAILURES_TOLD = 3 };

static const double TICK_SECONDS = 0.1;
static const double GRACE = 3; /* seconds for an iteration to end, once the run must stop */

/* A plugin's call that is quicker is as soon repeated as written down. */
static const double SECONDS_WORTH_KEEPING = 5e-6;

typedef struct {
    double *result;
    double log_prior, log_jacobian;
    uint64_t key;
} query;

/* Rows of numbers, whose room is kept when they are cleared. */
typedef struct {
    void *rows;
    size_t count, room;
} list;

/* What one thread is asking. */
typedef struct {
    _Alignas(64) mh_request request;
    mh_black_box *box;
    mh_arena *arena;
    uint64_t first_chain, iteration;
    list queries, points, answers, recent;
    atomic_size_t taken, failures;
    bool is_quick;
} asker;

struct mh_black_box {
    const mh_target *target;
    size_t width; /* of an answer */
    void *oracle;
    const mh_supervisor *supervisor; /* may be NULL */
    asker *askers;

    _Atomic uint64_t calls, answers;
    _Atomic double next_tick, due_since;
    atomic_bool has_stopped;

    pthread_mutex_t mutex; /* over the journal, the supervisor and the rest */
    mh_arena *arena;
    list of_set_up;
    uint64_t replayed, failures_told;
    mh_error cause; /* of the stop */
};

static void *add_row(mh_arena *arena, list *to, size_t size) {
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

static void stop(mh_black_box *box, const mh_error *cause) {
    pthread_mutex_lock(&box->mutex);
    stop_unless(box, cause->status, cause);
    pthread_mutex_unlock(&box->mutex);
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

static bool must_stop(const asker *self) {
    mh_black_box *box = self->box;
    if (!mh_interrupt_is_due(box->supervisor->interrupt))
        return false;
    if (box->due_since == 0)
        box->due_since = mh_clock_now();
    return self->iteration == 0 || mh_clock_now() > box->due_since + GRACE;
}

static size_t grant(mh_request *request, size_t wanted) {
    const asker *self = (asker *)request;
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

static mh_answer answer_at(const asker *self, size_t k) {
    return (mh_answer){((query *)self->queries.rows)[k].key, self->iteration, false,
                       (double *)self->answers.rows + k * self->box->width};
}

static void keep(const asker *self, size_t first, size_t count, const mh_error *failure) {
    mh_black_box *box = self->box;
    const mh_supervisor *supervisor = box->supervisor;
    mh_error error;
    pthread_mutex_lock(&box->mutex);
    for (size_t k = first; k < first + count; k++) {
        mh_answer answer = answer_at(self, k);
        answer.has_failed = failure != NULL;
        mh_journal_add(supervisor->journal, &answer);
    }
    stop_unless(box, mh_journal_flush(supervisor->journal, &error), &error);
    if (failure && box->failures_told++ < MOST_FAILURES_TOLD)
        supervisor->warn(mh_arena_format(box->arena, "taken for zero density: %s",
                                         strstr(failure->text, "error: ") + strlen("error: ")));
    pthread_mutex_unlock(&box->mutex);
}

static void take(mh_request *request, size_t first, size_t count, const mh_error *failure) {
    asker *self = (asker *)request;
    mh_black_box *box = self->box;
    for (size_t i = 0; failure && i < box->width; i++)
        request->answers[first * box->width + i] = i ? NAN : -INFINITY;
    self->taken += count;
    self->failures += failure != NULL;
    if (!box->supervisor)
        return;
    if (self->iteration == 0 || !self->is_quick || failure)
        keep(self, first, count, failure);
    if (atomic_fetch_add(&box->answers, count) == 0)
        tick(box, true);
}

mh_black_box *mh_black_box_new(mh_arena *arena, const mh_target *target, size_t threads) {
    mh_black_box *box = MH_NEW(arena, mh_black_box, 1);
    box->target = target;
    box->width = 1 + target->oracle->outputs;
    box->arena = mh_arena_new(arena);
    box->oracle = target->oracle->open(arena, target, threads);
    box->askers = MH_NEW(arena, asker, threads);
    box->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    for (asker *self = box->askers; self < box->askers + threads; self++) {
        self->request = (mh_request){.grant = grant, .take = take};
        self->box = box;
        self->arena = mh_arena_new(arena);
    }
    return box;
}

void mh_black_box_supervise(mh_black_box *box, const mh_supervisor *supervisor) {
    box->supervisor = supervisor;
}

void mh_black_box_begin_iteration(mh_black_box *box, size_t first_chain, uint64_t iteration) {
    asker *self = &box->askers[mh_threads_number()];
    self->first_chain = first_chain;
    self->iteration = iteration;
    self->recent.count = 0;
}

static bool is_inside(const mh_target *target, const mh_row *point, size_t lane) {
    for (size_t i = 0; i < target->dimension; i++)
        if (!(point[i].lane[lane] > target->lower[i] && point[i].lane[lane] < target->upper[i]))
            return false;
    return true;
}

/* A noisy target gives one point different answers, so a key also says who asked, and when. */
static uint64_t key_of(const asker *self, const double *point) {
    uint64_t parts[] = {mh_digest_of(point, self->box->target->dimension * sizeof *point),
                        self->first_chain, self->iteration, self->queries.count};
    return mh_digest_of(parts, sizeof parts);
}

void mh_black_box_pose(mh_black_box *box, const mh_row *point, size_t width,
                       const mh_row *log_prior, const mh_row *log_jacobian, double *results) {
    asker *self = &box->askers[mh_threads_number()];
    size_t n = box->target->dimension;
    for (size_t lane = 0; lane < width; lane++) {
        results[lane] = -INFINITY;
        if (!is_inside(box->target, point, lane) || !isfinite(log_prior->lane[lane]) ||
            !isfinite(log_jacobian->lane[lane]))
            continue;
        double *own = add_row(self->arena, &self->points, n * sizeof(double));
        mh_rows_get(point, n, lane, own);
        add_row(self->arena, &self->answers, box->width * sizeof(double));
        query posed = {&results[lane], log_prior->lane[lane], log_jacobian->lane[lane],
                       key_of(self, own)};
        *(query *)add_row(self->arena, &self->queries, sizeof posed) = posed;
    }
}

/* An answer of +infinity, which no chain could leave, is NaN. */
static void deliver(asker *self, size_t k) {
    mh_black_box *box = self->box;
    const query *posed = (query *)self->queries.rows + k;
    const double *answer = answer_at(self, k).numbers;
    double log_density = posed->log_prior + (*answer < INFINITY ? *answer : NAN);
    *posed->result = log_density + posed->log_jacobian;
    if (box->width == 1 || !isfinite(log_density))
        return;
    size_t n = box->target->dimension, size = (n + box->width) * sizeof(double);
    double *row = self->iteration ? add_row(self->arena, &self->recent, size)
                                  : add_row(box->arena, &box->of_set_up, size);
    memcpy(row, (double *)self->points.rows + k * n, n * sizeof *row);
    memcpy(row + n, answer, box->width * sizeof *row);
    row[n] = log_density;
}

/* Delivers what the journal has, and moves the rest to the front. Returns how many that is. */
static size_t replay(asker *self) {
    mh_black_box *box = self->box;
    mh_journal *journal = box->supervisor ? box->supervisor->journal : NULL;
    size_t left = 0, n = box->target->dimension;
    if (!journal || mh_journal_loaded(journal) == 0)
        return self->queries.count;
    query *queries = self->queries.rows;
    double *points = self->points.rows;
    pthread_mutex_lock(&box->mutex);
    for (size_t k = 0; k < self->queries.count; k++) {
        mh_answer answer = answer_at(self, k);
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

static void call(asker *self, size_t count) {
    mh_black_box *box = self->box;
    mh_request *request = &self->request;
    request->count = count;
    request->points = self->points.rows;
    request->answers = self->answers.rows;
    request->interrupt = box->supervisor ? box->supervisor->interrupt : NULL;
    self->taken = 0;
    double began = mh_clock_now();
    mh_error error;
    mh_status status = box->target->oracle->ask(box->oracle, request, &error);
    self->is_quick = box->target->oracle->works_on_threads &&
                     mh_clock_now() - began < SECONDS_WORTH_KEEPING * (double)count;
    if (status == MH_OK && self->taken == count)
        return;
    if (status == MH_OK)
        mh_error_set(&error, MH_INTERRUPTED, MH_NOWHERE, "interrupted");
    stop(box, &error);
}

void mh_black_box_ask(mh_black_box *box, mh_tally *tally, mh_error *error) {
    asker *self = &box->askers[mh_threads_number()];
    self->failures = 0;
    size_t count = box->has_stopped ? self->queries.count : replay(self);
    if (count > 0 && !box->has_stopped)
        call(self, count);
    if (self->iteration == 0)
        pthread_mutex_lock(&box->mutex);
    bool has_stopped = box->has_stopped;
    for (size_t k = 0; k < count; k++)
        if (has_stopped)
            *((query *)self->queries.rows)[k].result = NAN;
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
    const list *rows = of_set_up ? &box->of_set_up : &box->askers[mh_threads_number()].recent;
    *count = rows->count;
    return rows->rows;
}

mh_status mh_black_box_close(mh_black_box *box, mh_error *error) {
    const mh_oracle *oracle = box->target->oracle;
    return oracle->close ? oracle->close(box->oracle, error) : MH_OK;
}
