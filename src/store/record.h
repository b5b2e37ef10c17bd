/* What a summary needs to know of a run beside its draws. Kept in the run directory as run.json. */
#ifndef MH_STORE_RECORD_H
#define MH_STORE_RECORD_H

#include <stdint.h>

#include "base/json.h"
#include "base/size.h"
#include "stats/curve.h"

enum { MH_FORMAT = 2 }; /* of the run directory */

enum { MH_MOST_DIGITS = 6 }; /* of convergence.digits */

/* In percent. 0.95 is surely meant as a share. */
static inline bool mh_coverage_is_valid(double percent) {
    return percent > 1 && percent < 100;
}

/* A warning from the sampler or a reader. Its code is one of summary/warnings.c's. */
typedef struct {
    const char *code, *message;
} mh_note;

/* The acceptance that suits the jump, in percent, and what to change outside that range. */
typedef struct {
    double low, high;
    const char *if_low, *if_high;
} mh_acceptance_range;

typedef struct {
    const char *status; /* "running", "interrupted" or "complete" */
    const char *target, *jump;
    uint64_t length; /* M; once a run has stopped on convergence, the length that it reached */
    uint64_t burn_in, thin, seed;
    uint64_t unstored;   /* the first iterations, which have no rows: none, or burn-in */
    uint64_t iterations; /* done so far, the start point included */
    size_t chains;
    size_t columns, sampled; /* the sampled parameters come first */
    size_t derived;          /* and the spec's `derived` last */
    const char **names;
    const mh_curve *curves;  /* one a sampled parameter, or NULL */
    const double *bounds[2]; /* the same: lower and upper, where they are fixed and finite */

    size_t quantile_count;
    const double *quantiles; /* percent */
    size_t coverage_count;
    const double *coverage; /* percent */
    double rhat, ess;       /* what `converged` means */
    unsigned digits;        /* likewise; 0 for none */

    /* NULL, or for each derived value its slope by each sampled parameter, and then itself, at the
     * parameters' means. */
    const double *linearisation;

    const double *accepted; /* each chain's count, out of iterations - 1 */
    mh_acceptance_range acceptance;
    size_t note_count;
    const mh_note *notes;
    /* Members for the summary: mode, tuning, code_path and so on. Those of its `acceptance` join
     * the summary's own. May be NULL. */
    const cJSON *details;
} mh_record;

extern const char mh_record_file[];

/* The jump of a run whose rows are exact and independent. The record may be NULL. */
#define MH_EXACT_JUMP "exact"
bool mh_record_is_exact(const mh_record *record);

/* That file in `directory`, replaced atomically. */
MH_CHECKED mh_status mh_record_write(const char *directory, const mh_record *record,
                                     mh_error *error);
MH_CHECKED mh_status mh_record_read(mh_arena *arena, const char *directory, mh_record *record,
                                    mh_error *error);

/* How many of the first `iterations` are stored: 1, 1 + thin, and so on. */
static inline size_t mh_rows_stored(uint64_t iterations, uint64_t thin) {
    return mh_size_pieces(iterations, thin);
}

/* The same, but for those among the first `unstored`. */
static inline size_t mh_rows_stored_after(uint64_t unstored, uint64_t iterations, uint64_t thin) {
    return mh_rows_stored(mh_size_most(iterations, unstored), thin) -
           mh_rows_stored(unstored, thin);
}

/* The rows that the run's first `iterations` put in the store, and the iteration of a row there. */
size_t mh_record_rows(const mh_record *record, uint64_t iterations);
uint64_t mh_record_iteration(const mh_record *record, size_t row);

/* How many of the `stored` rows belong to the run: all of them while it is live. */
size_t mh_record_valid_rows(const mh_record *record, size_t stored);

#endif
