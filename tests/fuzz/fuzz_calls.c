/* Any bytes as all that a worker prints, and as the records of calls.journal.
 *
 * No program is started: this file stands in for targets/external/child.c, with pipes whose far
 * ends it holds. What a worker is taken to have said must not depend on how its output is cut up.
 * A journal must keep a new answer, whatever it held before. */
#include <assert.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/digest.h"
#include "base/size.h"
#include "fuzz/scratch.h"
#include "store/journal.h"
#include "targets/external/child.h"
#include "targets/external/dialogue.h"

enum { POINTS = 3, MOST_OUTPUTS = 2, MOST_NUMBERS = POINTS * (1 + MOST_OUTPUTS) };
enum { WORDS_BESIDE_NUMBERS = 3, DONE = 5 }; /* in a record; iterations */

static int far_end = -1;

int mh_child_start(mh_child *child, char *const *argv, const char *directory) {
    (void)argv, (void)directory;
    int ends[2];
    if (pipe2(ends, O_NONBLOCK) != 0)
        abort();
    far_end = ends[1];
    *child = (mh_child){.id = getpid(), .input = open("/dev/null", O_WRONLY), .output = ends[0]};
    return 0;
}

bool mh_child_has_ended(const mh_child *child) {
    (void)child;
    return far_end < 0;
}

void mh_child_end_input(mh_child *child) {
    (void)child;
}

static void end_output(void) {
    if (far_end >= 0)
        close(far_end);
    far_end = -1;
}

bool mh_child_stop(mh_child *child, double grace, int *status) {
    (void)grace;
    end_output();
    if (child->id) {
        close(child->input);
        close(child->output);
    }
    *child = (mh_child){0};
    *status = 0;
    return true;
}

static mh_status hear_out(mh_dialogue *dialogue, const uint8_t *bytes, size_t size, size_t piece,
                          mh_error *error) {
    const struct pollfd ready[2] = {{.revents = POLLIN}};
    for (size_t sent = 0; mh_dialogue_answered(dialogue) < POINTS;) {
        ssize_t count = write(far_end, bytes + sent, mh_size_least(piece, size - sent));
        sent += count > 0 ? (size_t)count : 0;
        if (sent == size)
            end_output();
        MH_TRY(mh_dialogue_listen(dialogue, ready, error));
    }
    end_output();
    mh_dialogue_end_input(dialogue);
    return mh_dialogue_end(dialogue, error);
}

/* Gives how many points were answered. */
static size_t converse(mh_arena *arena, const uint8_t *bytes, size_t size, size_t piece,
                       double *answers) {
    static const double points[POINTS] = {0.5, -1, 1e300};
    const mh_target target = {.dimension = 1, .columns = 1, .names = (const char *[]){"x"}};
    const mh_command command = {.shown = "the worker",
                                .timeout = 1e9,
                                .outputs = size % (MOST_OUTPUTS + 1),
                                .is_python = size % 2};
    mh_dialogue *dialogue = mh_dialogue_new(arena, &command, &target);
    mh_error error = {0};
    mh_status status = mh_dialogue_ask(dialogue, points, POINTS, answers, &error);
    assert(status == MH_OK);
    if (hear_out(dialogue, bytes, size, piece, &error) != MH_OK)
        assert(strstr(error.text, "error: "));
    return mh_dialogue_answered(dialogue);
}

static void read_answers(mh_arena *arena, const uint8_t *bytes, size_t size) {
    uint64_t whole[MOST_NUMBERS] = {0}, cut[MOST_NUMBERS] = {0}; /* a NaN equals itself */
    size_t answered = converse(arena, bytes, size, size, (double *)whole);
    size_t again = converse(arena, bytes, size, 1 + size / 7, (double *)cut);
    assert(answered == again && memcmp(whole, cut, sizeof whole) == 0);
}

static mh_journal *load_journal(mh_arena *arena, size_t width) {
    mh_journal *journal = mh_journal_new(arena, 0, width);
    mh_error error;
    if (mh_journal_load(journal, scratch, DONE, &error) != MH_OK)
        abort();
    return journal;
}

/* A record whose checksum is even is given the right one, or none would get past it. */
static void write_journal(mh_arena *arena, const uint8_t *bytes, size_t size, size_t width) {
    size_t head = strlen(mh_journal_start) + sizeof(uint64_t);
    size_t summed = (WORDS_BESIDE_NUMBERS - 1 + width) * sizeof(uint64_t);
    char *file = MH_NEW(arena, char, head + size);
    stpcpy(file, mh_journal_start);
    memcpy(file + head, bytes, size);
    for (size_t at = head; at + summed + sizeof(uint64_t) <= head + size;
         at += summed + sizeof(uint64_t))
        if (file[at + summed] % 2 == 0)
            memcpy(file + at + summed, &(uint64_t){mh_digest_of(file + at, summed)},
                   sizeof(uint64_t));
    write_file(arena, mh_journal_file, file, head + size);
}

static void read_journal(mh_arena *arena, const uint8_t *bytes, size_t size) {
    size_t width = 1 + size % (MOST_OUTPUTS + 1), replayed = 0;
    write_journal(arena, bytes, size, width);
    mh_journal *journal = load_journal(arena, width);
    mh_answer answer = {.numbers = MH_NEW(arena, double, width)};
    for (size_t at = 0; at + sizeof answer.key <= size; at += sizeof answer.key) {
        memcpy(&answer.key, bytes + at, sizeof answer.key);
        replayed += mh_journal_replay(journal, &answer);
    }
    assert(replayed == mh_journal_loaded(journal));

    mh_error error;
    if (mh_journal_attach(journal, scratch, &error) != MH_OK ||
        mh_journal_shorten(journal, DONE, &error) != MH_OK)
        abort();
    answer.iteration = DONE + 1;
    mh_journal_add(journal, &answer);
    if (mh_journal_flush(journal, &error) != MH_OK)
        abort();
    assert(mh_journal_loaded(load_journal(arena, width)) == replayed + 1);
}

int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    make_directory();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    read_answers(arena, bytes, size);
    read_journal(arena, bytes, size);
    mh_arena_free(arena);
    return 0;
}
