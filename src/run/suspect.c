/* The plain split R-hat of each parameter and of its distance from its centre stand in for the
 * rank-normalised and the folded one. They take a single pass over the rows, and no sorting. */
#include "run/suspect.h"

#include <math.h>

#include "store/store.h"

enum { FEWEST_PARAMETERS = 32, CENTRING_ROWS = 16, FEWEST_ROWS = 2 * CENTRING_ROWS };
static const double FAR = 4; /* times the excess of R-hat that is allowed */

typedef struct {
    double sum, squares;
} sums;

/* Over the split chains. */
typedef struct {
    sums means;
    double variances;
} spread;

/* Each figure is of the draw less the centre, and of its size; their squares are the same. */
typedef struct {
    const mh_record *record;
    mh_store_reader *reader;
    double *row, *centres;
    double *totals[2], *squares; /* over half a chain, [chain * sampled + parameter] */
    spread (*spreads)[2];        /* [parameter] */
} screen;

static void add(sums *to, double value) {
    to->sum += value;
    to->squares += value * value;
}

static mh_status find_centres(const screen *s, size_t first_row, size_t rows, mh_error *error) {
    const mh_record *record = s->record;
    double weight = 1 / (double)(CENTRING_ROWS * record->chains);
    for (size_t k = 0; k < CENTRING_ROWS; k++) {
        size_t row = first_row + k * (rows / CENTRING_ROWS);
        MH_TRY(mh_store_read_leading(s->reader, row, record->sampled, s->row, error));
        for (size_t chain = 0; chain < record->chains; chain++)
            for (size_t i = 0; i < record->sampled; i++)
                s->centres[i] += weight * s->row[chain * record->columns + i];
    }
    return MH_OK;
}

static void take_chain(const screen *s, size_t chain) {
    size_t sampled = s->record->sampled, at = chain * sampled;
    const double *draws = s->row + chain * s->record->columns, *centres = s->centres;
    double *values = s->totals[0] + at, *sizes = s->totals[1] + at, *squares = s->squares + at;
#pragma omp simd
    for (size_t i = 0; i < sampled; i++) {
        double x = draws[i] - centres[i];
        values[i] += x;
        sizes[i] += fabs(x);
        squares[i] += x * x;
    }
}

static void close_half(const screen *s, size_t chain, size_t rows) {
    size_t sampled = s->record->sampled;
    for (size_t i = 0, at = chain * sampled; i < sampled; i++, at++) {
        for (size_t form = 0; form < 2; form++) {
            spread *all = &s->spreads[i][form];
            double total = s->totals[form][at], mean = total / (double)rows;
            add(&all->means, mean);
            all->variances += (s->squares[at] - mean * total) / (double)(rows - 1);
        }
        s->totals[0][at] = s->totals[1][at] = s->squares[at] = 0;
    }
}

static mh_status take_half(const screen *s, size_t first_row, size_t rows, mh_error *error) {
    for (size_t row = first_row; row < first_row + rows; row++) {
        MH_TRY(mh_store_read_leading(s->reader, row, s->record->sampled, s->row, error));
        for (size_t chain = 0; chain < s->record->chains; chain++)
            take_chain(s, chain);
    }
    for (size_t chain = 0; chain < s->record->chains; chain++)
        close_half(s, chain, rows);
    return MH_OK;
}

/* Of the larger R-hat over 1, to first order; NaN for a constant. */
static double excess(const screen *s, size_t parameter, size_t rows) {
    double count = 2 * (double)s->record->chains, ratio = NAN;
    for (size_t form = 0; form < 2; form++) {
        const spread *all = &s->spreads[parameter][form];
        double between = all->means.squares - all->means.sum * all->means.sum / count;
        if (all->variances > 0)
            ratio = fmax(ratio, between / (count - 1) / (all->variances / count));
    }
    return (ratio - 1 / (double)rows) / 2;
}

static mh_status choose(mh_arena *arena, const char *directory, const mh_record *record,
                        size_t *suspect, mh_error *error) {
    size_t first = mh_record_rows(record, record->burn_in), held;
    size_t rows = mh_record_rows(record, record->iterations) - first, half = rows / 2;
    if (record->sampled < FEWEST_PARAMETERS || rows < FEWEST_ROWS)
        return MH_OK;
    size_t cells = record->chains * record->sampled;
    screen s = {.record = record,
                .row = MH_NEW(arena, double, record->chains * record->columns),
                .centres = MH_NEW(arena, double, record->sampled),
                .totals = {MH_NEW(arena, double, cells), MH_NEW(arena, double, cells)},
                .squares = MH_NEW(arena, double, cells),
                .spreads = mh_arena_array(arena, record->sampled, sizeof(spread[2]))};
    MH_TRY(mh_store_open_reader(arena, directory, record->chains, record->columns, &s.reader, &held,
                                error));
    MH_TRY(find_centres(&s, first, rows, error));
    MH_TRY(take_half(&s, first, half, error));
    MH_TRY(take_half(&s, first + rows - half, half, error));
    if (excess(&s, *suspect, half) > FAR * (record->rhat - 1))
        return MH_OK;
    double worst = 0;
    for (size_t i = 0; i < record->sampled; i++)
        if (excess(&s, i, half) > worst) {
            worst = excess(&s, i, half);
            *suspect = i;
        }
    return MH_OK;
}

mh_status mh_suspect_choose(const char *directory, const mh_record *record, size_t *suspect,
                            mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_status status = choose(arena, directory, record, suspect, error);
    mh_arena_free(arena);
    return status;
}
