#include "store/journal.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "base/size.h"

const char mh_journal_file[] = "calls.journal";
const char mh_journal_start[] = "mhsample journal 1\n";

enum { KEY, STAMP, NUMBERS }; /* the words of a record */
enum { LONG_BYTES = 1 << 20 };
enum { START_SIZE = sizeof mh_journal_start - 1, HEAD_SIZE = START_SIZE + sizeof(uint64_t) };

typedef struct {
    uint64_t key;
    const char *record;
    size_t given; /* in the first entry of a key: how many of that key have been */
} entry;

struct mh_journal {
    mh_arena *arena;
    char head[HEAD_SIZE];
    size_t width, record_size;
    entry *entries; /* by key, then as written */
    size_t entry_count;

    mh_file *file;
    uint64_t size, set_up_size; /* of the file with all that is pending, and of what must stay */
    uint64_t last_iteration;
    bool goes_on; /* from a file that was loaded */
    uint64_t *pending;
    size_t pending_count, pending_room; /* records */
};

mh_journal *mh_journal_new(mh_arena *arena, uint64_t owner, size_t width) {
    mh_journal *journal = MH_NEW(arena, mh_journal, 1);
    *journal = (mh_journal){.arena = mh_arena_new(arena),
                            .width = width,
                            .record_size = (NUMBERS + width + 1) * sizeof(uint64_t),
                            .size = HEAD_SIZE,
                            .set_up_size = HEAD_SIZE};
    memcpy(journal->head, mh_journal_start, START_SIZE);
    memcpy(journal->head + START_SIZE, &owner, sizeof owner);
    return journal;
}

static uint64_t word_of(const char *record, size_t index) {
    uint64_t word;
    memcpy(&word, record + index * sizeof word, sizeof word);
    return word;
}

static uint64_t checksum_of(const mh_journal *journal, const void *record) {
    return mh_digest_of(record, journal->record_size - sizeof(uint64_t));
}

/* Follows the growth of `size` by a record. */
static void note_iteration(mh_journal *journal, uint64_t iteration) {
    if (iteration == 0)
        journal->set_up_size = journal->size;
    journal->last_iteration = mh_size_most(journal->last_iteration, iteration);
}

static int compare_entries(const void *left, const void *right) {
    const entry *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->record > b->record) - (a->record < b->record);
}

mh_status mh_journal_load(mh_journal *journal, const char *directory, uint64_t done,
                          mh_error *error) {
    const char *path = mh_file_join(journal->arena, directory, mh_journal_file);
    char head[HEAD_SIZE + 1], *bytes;
    size_t size;
    if (mh_file_peek(path, head, sizeof head) != HEAD_SIZE ||
        memcmp(head, journal->head, HEAD_SIZE) != 0)
        return MH_OK;
    MH_TRY(mh_file_read(journal->arena, path, &bytes, &size, error));
    journal->goes_on = true;
    journal->entries = MH_NEW(journal->arena, entry, size / journal->record_size + 1);
    while (journal->size + journal->record_size <= size) {
        const char *record = bytes + journal->size;
        uint64_t iteration = word_of(record, STAMP) / 2;
        journal->size += journal->record_size;
        if (word_of(record, NUMBERS + journal->width) != checksum_of(journal, record))
            continue;
        note_iteration(journal, iteration);
        if (iteration == 0 || iteration > done)
            journal->entries[journal->entry_count++] = (entry){word_of(record, KEY), record, 0};
    }
    qsort(journal->entries, journal->entry_count, sizeof(entry), compare_entries);
    return MH_OK;
}

size_t mh_journal_loaded(const mh_journal *journal) {
    return journal->entry_count;
}

bool mh_journal_replay(mh_journal *journal, mh_answer *answer) {
    size_t first = 0, count = journal->entry_count;
    for (size_t end = count; first < end;) {
        size_t middle = first + (end - first) / 2;
        if (journal->entries[middle].key < answer->key)
            first = middle + 1;
        else
            end = middle;
    }
    if (first == count || journal->entries[first].key != answer->key)
        return false;
    size_t next = first + journal->entries[first].given;
    if (next == count || journal->entries[next].key != answer->key)
        return false;
    journal->entries[first].given++;
    const char *record = journal->entries[next].record;
    answer->has_failed = word_of(record, STAMP) % 2;
    memcpy(answer->numbers, record + NUMBERS * sizeof(uint64_t), journal->width * sizeof(double));
    return true;
}

mh_status mh_journal_attach(mh_journal *journal, const char *directory, mh_error *error) {
    const char *path = mh_file_join(journal->arena, directory, mh_journal_file);
    if (!journal->goes_on)
        MH_TRY(mh_file_replace(path, journal->head, HEAD_SIZE, false, error));
    MH_TRY(mh_file_open(journal->arena, path, O_WRONLY, &journal->file, error));
    return mh_journal_flush(journal, error);
}

bool mh_journal_is_attached(const mh_journal *journal) {
    return journal->file != NULL;
}

void mh_journal_add(mh_journal *journal, const mh_answer *answer) {
    if (journal->pending_count == journal->pending_room) {
        journal->pending_room = 2 * journal->pending_room + 16;
        void *larger = mh_arena_array(journal->arena, journal->pending_room, journal->record_size);
        if (journal->pending_count)
            memcpy(larger, journal->pending, journal->pending_count * journal->record_size);
        journal->pending = larger;
    }
    uint64_t *record = journal->pending + journal->pending_count++ * (NUMBERS + journal->width + 1);
    record[KEY] = answer->key;
    record[STAMP] = 2 * answer->iteration + answer->has_failed;
    memcpy(record + NUMBERS, answer->numbers, journal->width * sizeof(double));
    record[NUMBERS + journal->width] = checksum_of(journal, record);
    journal->size += journal->record_size;
    note_iteration(journal, answer->iteration);
}

mh_status mh_journal_flush(mh_journal *journal, mh_error *error) {
    size_t bytes = journal->pending_count * journal->record_size;
    if (!journal->file || bytes == 0)
        return MH_OK;
    journal->pending_count = 0;
    return mh_file_write_at(journal->file, journal->size - bytes, journal->pending, bytes, error);
}

bool mh_journal_is_long(const mh_journal *journal) {
    return journal->size - journal->set_up_size > LONG_BYTES;
}

mh_status mh_journal_shorten(mh_journal *journal, uint64_t done, mh_error *error) {
    if (journal->last_iteration > done || journal->size == journal->set_up_size)
        return MH_OK;
    journal->size = journal->set_up_size;
    return mh_file_cut(journal->file, journal->size, error);
}
