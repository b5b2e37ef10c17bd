/* The answers that a costly target has given, so that a run that goes on repeats no call. The file
 * is a line of text and the 8 bytes of its owner, then a record for each answer:
 *
 *     key, 2 x iteration + has_failed, the answer's numbers, checksum      8 bytes each
 *
 * A record that is torn or damaged is passed over, and costs only its call. Not for two threads. */
#ifndef MH_STORE_JOURNAL_H
#define MH_STORE_JOURNAL_H

#include "base/file.h"

extern const char mh_journal_file[], mh_journal_start[];

typedef struct mh_journal mh_journal;

typedef struct {
    uint64_t key;       /* of the point, and of where in the run it was asked */
    uint64_t iteration; /* 0 in set-up */
    bool has_failed;
    double *numbers;
} mh_answer;

/* For answers of `width` numbers. It holds what is added in memory until it is attached. */
mh_journal *mh_journal_new(mh_arena *arena, uint64_t owner, size_t width);

/* Reads the answers of set-up, and those after iteration `done`. A file that is absent, or is of
 * another owner, has none. */
MH_CHECKED mh_status mh_journal_load(mh_journal *journal, const char *directory, uint64_t done,
                                     mh_error *error);
size_t mh_journal_loaded(const mh_journal *journal);

/* Fills in the earliest loaded answer of that key that has not been given before, if there is one.
 */
bool mh_journal_replay(mh_journal *journal, mh_answer *answer);

/* From now on it writes to the directory: on from what it loaded, or else to a new file. */
MH_CHECKED mh_status mh_journal_attach(mh_journal *journal, const char *directory, mh_error *error);
bool mh_journal_is_attached(const mh_journal *journal);

void mh_journal_add(mh_journal *journal, const mh_answer *answer);
MH_CHECKED mh_status mh_journal_flush(mh_journal *journal, mh_error *error);

/* Whether what follows set-up is enough to be worth a wait for the disk. */
bool mh_journal_is_long(const mh_journal *journal);

/* After a checkpoint of iteration `done`: drops all but set-up, unless some answer lies beyond. */
MH_CHECKED mh_status mh_journal_shorten(mh_journal *journal, uint64_t done, mh_error *error);

#endif
