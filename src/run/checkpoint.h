/* The file `checkpoint`: all that is needed to go on with a run. Its layout is
 *
 *     mhsample checkpoint 2\n     the format
 *     {...}\0                     JSON, which lists each team's regions by label and size
 *     ...                         the regions' bytes, in that order
 *     16 hexadecimal digits       the checksum of all before them
 */
#ifndef MH_RUN_CHECKPOINT_H
#define MH_RUN_CHECKPOINT_H

#include "run/ledger.h"
#include "run/stop.h"

typedef struct {
    size_t first_chain, chains;
    size_t region_count;
    const mh_region *regions;
    bool is_format_1; /* the regions are, which a later checkpoint may have carried over */
} mh_team_state;

/* How far the shards of a --force have come. */
typedef struct {
    const char *stamp; /* of what they have in common beyond the identity */
    size_t stale_count;
    const size_t *stale; /* the shards whose parts are from before it */
    bool repeats;        /* those parts hold the draws that it would make */
} mh_forcing;

/* Of the length of burn-in. */
typedef enum {
    MH_REVIEW_OVER,
    MH_REVIEW_PENDING,
    MH_REVIEW_CUT_SHORT /* M left no room to double it */
} mh_review;

typedef struct {
    const cJSON *identity;
    uint64_t seed, burn_in;
    uint64_t thin; /* is read only where it is `auto` */
    mh_sizing sizing;
    mh_review review;
    size_t shards;         /* into how many the run is, or was, divided; 0 if it never was */
    const char *code_path; /* "mixed" once paths with different bits have had a part in it */
    mh_stop stop;
    uint64_t iterations; /* 0 in the checkpoint that opens a run, which has no teams */
    double seconds;      /* spent sampling, over all sittings */
    mh_ledger_mark mark;
    size_t team_count;
    const mh_team_state *teams;
    const cJSON *reports;      /* the teams', in a shard; else NULL */
    const mh_forcing *forcing; /* above shards that were forced and are not merged; else NULL */
} mh_checkpoint;

extern const char mh_checkpoint_file[];

char *mh_checkpoint_encode(mh_arena *arena, const mh_checkpoint *checkpoint, size_t *size);

/* The regions point into `bytes`. `path` is for messages. */
MH_CHECKED mh_status mh_checkpoint_decode(mh_arena *arena, const char *path, char *bytes,
                                          size_t size, mh_checkpoint *checkpoint, mh_error *error);

/* *checkpoint is NULL if the directory has none. */
MH_CHECKED mh_status mh_checkpoint_read(mh_arena *arena, const char *directory,
                                        const mh_checkpoint **checkpoint, mh_error *error);

/* Writes the checkpoint without teams that says which run the shards of `own` are part of. */
MH_CHECKED mh_status mh_checkpoint_write_common(mh_arena *arena, const char *directory,
                                                const mh_checkpoint *own, const mh_forcing *forcing,
                                                mh_error *error);

/* `common` may be NULL. */
bool mh_checkpoint_is_stale_shard(const mh_checkpoint *common, size_t number);

/* Whether so much work is at stake that it must survive a power cut. */
bool mh_checkpoint_is_precious(const mh_checkpoint *checkpoint);

/* The code path of draws that come from both. Paths that give the same bits count as one. */
const char *mh_checkpoint_join_paths(const char *earlier, const char *later);
extern const char mh_mixed_paths[];

#endif
