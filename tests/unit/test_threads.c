#include <stdatomic.h>
#include <stdbool.h>

#include "base/threads.h"
#include "support/check.h"

enum { THREADS = 5, TASKS = 300, PARTS = 7, ROUNDS = 40 };

typedef struct {
    atomic_int done[TASKS][PARTS];
    atomic_bool is_busy[THREADS];
    atomic_int clashes;
    atomic_size_t turn;
    size_t order[TASKS];
} tally;

typedef struct {
    tally *tally;
    size_t task;
} parts;

static void do_part(void *self, size_t index) {
    const parts *p = self;
    atomic_bool *is_busy = &p->tally->is_busy[mh_threads_number()];
    p->tally->clashes += atomic_exchange(is_busy, true);
    p->tally->done[p->task][index]++;
    *is_busy = false;
}

static void share_parts(void *self, size_t index) {
    mh_threads_share(PARTS, do_part, &(parts){self, index});
}

static void every_part_is_done_once_and_no_two_threads_share_a_number(void **state) {
    static tally t;
    mh_threads *pool = mh_threads_new(*state, THREADS);
    for (size_t round = 0; round < ROUNDS; round++)
        mh_threads_run(pool, 1 + round, TASKS, share_parts, &t);
    for (size_t task = 0; task < TASKS; task++)
        for (size_t part = 0; part < PARTS; part++)
            assert_int_equal(t.done[task][part], ROUNDS);
    assert_int_equal(t.clashes, 0);
}

static void take_turn(void *self, size_t index) {
    tally *t = self;
    for (unsigned mark = mh_threads_mark(); t->turn != index; mark = mh_threads_mark())
        mh_threads_wait(mark);
    t->order[index] = index > 0 ? t->order[index - 1] + 1 : 1;
    t->turn++;
    mh_threads_notify();
}

static void a_task_can_wait_for_an_earlier_one(void **state) {
    static tally t;
    mh_threads_run(mh_threads_new(*state, THREADS), THREADS, TASKS, take_turn, &t);
    assert_int_equal(t.order[TASKS - 1], TASKS);
}

/* No part can end until all have begun, which takes a thread for each. */
static void meet(void *self, size_t index) {
    tally *t = self;
    t->order[index] = mh_threads_number();
    for (t->turn++; t->turn < THREADS;)
        continue;
}

static void share_meeting(void *self, size_t index) {
    (void)index;
    mh_threads_share(THREADS, meet, self);
}

static void idle_threads_help_with_shared_work(void **state) {
    static tally t;
    mh_threads_run(mh_threads_new(*state, THREADS), THREADS, 1, share_meeting, &t);
    unsigned seen = 0;
    for (size_t i = 0; i < THREADS; i++)
        seen |= 1U << t.order[i];
    assert_int_equal(seen, (1U << THREADS) - 1);
}

static void a_begun_pool_starts_its_threads_when_work_is_shared(void **state) {
    static tally t;
    (void)state;
    mh_threads_begin(THREADS);
    assert_int_equal(mh_threads_number(), 0);
    share_meeting(&t, 0);
    mh_threads_end();
    unsigned seen = 0;
    for (size_t i = 0; i < THREADS; i++)
        seen |= 1U << t.order[i];
    assert_int_equal(seen, (1U << THREADS) - 1);
    assert_false(mh_threads_are_at_work());
}

static void outside_a_pool_the_caller_does_all(void **state) {
    static tally t;
    (void)state;
    share_parts(&t, 0);
    assert_int_equal(t.done[0][PARTS - 1], 1);
    assert_false(mh_threads_are_at_work());
    assert_int_equal(mh_threads_number(), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_part_is_done_once_and_no_two_threads_share_a_number),
        cmocka_unit_test(a_task_can_wait_for_an_earlier_one),
        cmocka_unit_test(idle_threads_help_with_shared_work),
        cmocka_unit_test(a_begun_pool_starts_its_threads_when_work_is_shared),
        cmocka_unit_test(outside_a_pool_the_caller_does_all),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
