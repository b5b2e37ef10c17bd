/* A whole-number weight counts the steps for which a Markov chain stayed at a row, so the row is
 * repeated. The chains then differ in length, and to cut them would change the means from those of
 * the tool that wrote them. So a shorter chain is stretched: its rows are repeated a little more,
 * evenly along it, and the copies of a row share its weight. Every weighted figure stays exact. The
 * autocorrelation time grows as the length does, which leaves the effective sample size as it was.
 */
#include "store/import/weights.h"

#include <math.h>

#include "base/size.h"

/* Rows are repeated up to that many draws in all, or that many times the stored rows if it is more.
 * Past both, they are repeated less and the weights make up for it. */
enum { MOST_DRAWS = 1 << 22, MOST_GROWTH = 32 };

typedef struct {
    const mh_pool *pool;
    bool are_counts;
    double largest; /* of the weights as they are stored */
} scale;

typedef struct {
    size_t rows; /* after burn-in, that last a step or more */
    double steps;
} extent;

static scale find_scale(const mh_pool *pool) {
    scale s = {pool, pool->weighting == MH_WEIGHTS && !pool->method, -INFINITY};
    for (const mh_chain *chain = pool->chains; chain < pool->chains + pool->chain_count; chain++)
        for (size_t row = 0; row < chain->rows; row++) {
            double weight = chain->weights[row];
            s.are_counts &= weight == floor(weight) && weight <= 0x1p53;
            s.largest = fmax(s.largest, weight);
        }
    return s;
}

static double weight_of(const scale *s, const mh_chain *chain, size_t row) {
    double stored = chain->weights[row];
    if (s->pool->weighting == MH_LOG_WEIGHTS)
        return exp(stored - s->largest);
    return s->are_counts ? stored : stored / s->largest;
}

/* A Markov chain passed through a row even if its importance weight is 0. */
static double steps_of(const scale *s, const mh_chain *chain, size_t row) {
    if (s->are_counts)
        return chain->weights[row];
    return !s->pool->method || weight_of(s, chain, row) > 0;
}

static extent measure(const scale *s, const mh_chain *chain) {
    extent whole = {0, 0};
    for (size_t row = chain->burn_in_rows; row < chain->rows; row++) {
        double steps = steps_of(s, chain, row);
        whole.rows += steps > 0;
        whole.steps += steps;
    }
    return whole;
}

/* Fills `length` rows, which must be at least as many as the chain's extent has. */
static void stretch(const scale *s, const mh_chain *chain, size_t length, uint32_t *stored_rows,
                    double *weights) {
    extent whole = measure(s, chain);
    bool fits = whole.steps <= (double)length;
    size_t spare = length - (fits ? (size_t)whole.steps : whole.rows), given = 0;
    double passed = 0;
    for (size_t row = chain->burn_in_rows; row < chain->rows; row++) {
        double steps = steps_of(s, chain, row);
        if (steps == 0)
            continue;
        passed += steps;
        size_t due = (size_t)round((double)spare * (passed / whole.steps));
        size_t copies = (fits ? (size_t)steps : 1) + due - given;
        given = due;
        for (size_t i = 0; i < copies; i++) {
            *stored_rows++ = (uint32_t)row;
            *weights++ = weight_of(s, chain, row) / (double)copies;
        }
    }
}

static void drop_empty_chains(const scale *s, mh_pool *pool) {
    size_t kept = 0;
    for (const mh_chain *chain = pool->chains; chain < pool->chains + pool->chain_count; chain++)
        if (measure(s, chain).rows > 0)
            pool->chains[kept++] = *chain;
        else
            mh_pool_note(pool, "unequal_lengths",
                         mh_arena_format(pool->arena,
                                         "%s has no draw with a weight and is left out",
                                         chain->label));
    pool->chain_count = kept;
}

static size_t choose_length(const scale *s, mh_pool *pool) {
    const char *shortest = NULL, *longest = NULL;
    double least = INFINITY, most = 0;
    size_t stored = 0;
    for (const mh_chain *chain = pool->chains; chain < pool->chains + pool->chain_count; chain++) {
        extent whole = measure(s, chain);
        shortest = whole.steps < least ? chain->label : shortest;
        longest = whole.steps > most ? chain->label : longest;
        least = fmin(least, whole.steps);
        most = fmax(most, whole.steps);
        stored = mh_size_most(stored, whole.rows);
    }
    size_t limit = mh_size_most(MOST_DRAWS / pool->chain_count, MOST_GROWTH * stored);
    size_t length = (size_t)fmin(most, (double)limit);
    if (least < most)
        mh_pool_note(pool, "unequal_lengths",
                     mh_arena_format(pool->arena,
                                     "the chains differ in length: %s has %.0f draws and %s has "
                                     "%.0f; all are used, with each chain spread over %zu rows",
                                     shortest, least, longest, most, length));
    return length;
}

mh_status mh_weights_lay_out(mh_pool *pool, mh_draws *draws, mh_error *error) {
    scale s = find_scale(pool);
    if (s.largest > (pool->weighting == MH_LOG_WEIGHTS ? -INFINITY : 0))
        drop_empty_chains(&s, pool);
    else
        pool->chain_count = 0;
    if (pool->chain_count == 0)
        return MH_REFUSE(error, ((mh_place){.source = &(mh_source){.name = pool->first_file}}),
                         "no draw has a weight above 0; one is needed");
    size_t burn_in = draws->burn_in_rows, length = choose_length(&s, pool);
    draws->chains = pool->chain_count;
    draws->rows = burn_in + length;
    double *weights = mh_arena_array(pool->arena, draws->chains, draws->rows * sizeof *weights);
    for (size_t i = 0; i < draws->chains; i++) {
        mh_chain *chain = &pool->chains[i];
        uint32_t *stored_rows = MH_NEW(pool->arena, uint32_t, draws->rows);
        double *own = weights + i * draws->rows;
        for (size_t row = 0; row < burn_in; row++) {
            stored_rows[row] = (uint32_t)(chain->first_row + row);
            own[row] = weight_of(&s, chain, stored_rows[row]);
        }
        stretch(&s, chain, length, stored_rows + burn_in, own + burn_in);
        chain->stored_rows = stored_rows;
    }
    for (size_t i = 1; i < draws->chains * draws->rows && !draws->weights; i++)
        if (weights[i] != weights[0])
            draws->weights = weights;
    return MH_OK;
}
