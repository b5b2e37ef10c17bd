/* Chains are compared by hashes. Copies have the same moments, which are at hand, so the draws are
 * read again only if two chains share those. */
#include "summary/copies.h"

#include <stdlib.h>

#include "stats/sort.h"
#include "summary/pass.h"

/* Chains that change less often, such as those of a rare event, may be equal by chance. */
enum { LEAST_MOVES = 20 };

typedef struct {
    uint64_t hash;
    size_t chain;
    uint64_t last_row; /* its hash */
    size_t moves;
} fingerprint;

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash ^= word;
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 29;
}

static int compare(const void *left, const void *right) {
    const fingerprint *a = left, *b = right;
    if (a->hash != b->hash)
        return a->hash < b->hash ? -1 : 1;
    return (a->chain > b->chain) - (a->chain < b->chain);
}

static fingerprint *new_prints(mh_arena *arena, size_t chains) {
    fingerprint *prints = MH_NEW(arena, fingerprint, chains);
    for (size_t chain = 0; chain < chains; chain++)
        prints[chain].chain = chain;
    return prints;
}

static bool share_moments(mh_arena *arena, const mh_summary *summary) {
    size_t chains = summary->draws->chains;
    fingerprint *prints = new_prints(arena, chains);
    for (size_t i = 0; i < summary->draws->columns; i++)
        for (size_t chain = 0; chain < chains; chain++)
            prints[chain].hash =
                mix(prints[chain].hash, mh_sort_key(summary->columns[i].chains[chain].mean));
    qsort(prints, chains, sizeof *prints, compare);
    for (size_t i = 1; i < chains; i++)
        if (prints[i].hash == prints[i - 1].hash)
            return true;
    return false;
}

static void hash_rows(void *context, const mh_block *block) {
    fingerprint *prints = context;
    for (fingerprint *p = prints; p < prints + block->chains; p++)
        for (size_t row = 0; row < block->rows; row++) {
            uint64_t of_row = 0;
            for (size_t i = 0; i < block->columns; i++)
                of_row = mix(of_row,
                             mh_sort_key(mh_block_column(block, i)[p->chain * block->rows + row]));
            p->moves += block->first_row + row > 0 && of_row != p->last_row;
            p->last_row = of_row;
            p->hash = mix(p->hash, of_row);
        }
}

mh_status mh_copies_find(mh_arena *arena, mh_summary *summary, mh_error *error) {
    const mh_draws *draws = summary->draws;
    /* A run's own chains each have a random stream to themselves. */
    if (draws->record || draws->method || draws->chains < 2 || draws->columns == 0)
        return MH_OK;
    /* The same rows under other weights have other moments. */
    if (!summary->weights.all && !share_moments(arena, summary))
        return MH_OK;
    fingerprint *prints = new_prints(arena, draws->chains);
    MH_TRY(mh_pass_over(draws, 0, draws->columns, hash_rows, prints, error));
    qsort(prints, draws->chains, sizeof *prints, compare);
    size_t *originals = MH_NEW(arena, size_t, draws->chains);
    for (const fingerprint *p = prints; p < prints + draws->chains; p++) {
        bool copy = p > prints && p->hash == p[-1].hash && p->moves >= LEAST_MOVES;
        originals[p->chain] = copy ? originals[p[-1].chain] : p->chain;
        if (copy)
            summary->originals = originals;
    }
    return MH_OK;
}
