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

/* The pairs are of the draw less the centre, and of its size. */
typedef struct {
    const mh_record *record;
    mh_store_reader *reader;
    double *row, *centres;
    sums (*halves)[2];    /* [chain * sampled + parameter] */
    spread (*spreads)[2]; /* [parameter] */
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
        MH_TRY(mh_store_read(s->reader, row, 1, s->row, NULL, NULL, error));
        for (size_t chain = 0; chain < record->chains; chain++)
            for (size_t i = 0; i < record->sampled; i++)
                s->centres[i] += weight * s->row[chain * record->columns + i];
    }
    return MH_OK;
}

static void close_half(sums *half, size_t rows, spread *all) {
    double mean = half->sum / (double)rows;
    add(&all->means, mean);
    all->variances += (half->squares - mean * half->sum) / (double)(rows - 1);
    *half = (sums){0};
}

static mh_status take_half(const screen *s, size_t first_row, size_t rows, mh_error *error) {
    size_t chains = s->record->chains, sampled = s->record->sampled;
    for (size_t row = first_row; row < first_row + rows; row++) {
        MH_TRY(mh_store_read(s->reader, row, 1, s->row, NULL, NULL, error));
        for (size_t chain = 0; chain < chains; chain++)
            for (size_t i = 0; i < sampled; i++) {
                double x = s->row[chain * s->record->columns + i] - s->centres[i];
                add(&s->halves[chain * sampled + i][0], x);
                add(&s->halves[chain * sampled + i][1], fabs(x));
            }
    }
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t i = 0; i < sampled; i++)
            for (size_t form = 0; form < 2; form++)
                close_half(&s->halves[chain * sampled + i][form], rows, &s->spreads[i][form]);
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
    screen s = {.record = record,
                .row = MH_NEW(arena, double, record->chains * record->columns),
                .centres = MH_NEW(arena, double, record->sampled),
                .halves = mh_arena_array(arena, record->chains * record->sampled, sizeof(sums[2])),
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
