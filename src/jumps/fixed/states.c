#include "jumps/fixed/states.h"

#include "base/lanes.h"
#include "base/variates.h"

typedef struct {
    size_t states, row_step;
    double *cumulative, *log_chance;
} table;

double *mh_states_weights(mh_arena *arena, const mh_density *density) {
    double *weights = MH_NEW(arena, double, density->target->states);
    for (size_t k = 0; k < density->target->states; k++)
        weights[k] = exp(mh_density_of_state(density, k + 1));
    return weights;
}

const void *mh_states_new(mh_arena *arena, const double *chances, size_t rows, size_t states) {
    table *self = MH_NEW(arena, table, 1);
    *self =
        (table){states, rows > 1 ? states : 0, mh_arena_array(arena, rows, states * sizeof(double)),
                mh_arena_array(arena, rows, states * sizeof(double))};
    for (size_t first = 0; first < rows * states; first += states) {
        double total = 0;
        for (size_t k = first; k < first + states; k++)
            self->cumulative[k] = total += chances[k];
        for (size_t k = first; k < first + states; k++) {
            self->cumulative[k] /= total;
            self->log_chance[k] = log(chances[k] / total);
        }
    }
    return self;
}

/* The first state whose cumulative chance exceeds u. */
static size_t choose(const double *cumulative, size_t states, double u) {
    size_t low = 0, high = states - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cumulative[middle] > u)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

void mh_states_propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                       mh_row *hastings) {
    const table *self = transition->jump->self;
    mh_variates_uniform(&batch->state->streams, batch->width, transition->noise, 1);
    *transition->proposal = *from;
    for (size_t lane = 0; lane < batch->width; lane++) {
        size_t i = (size_t)from->lane[lane] - 1;
        size_t j = choose(self->cumulative + i * self->row_step, self->states,
                          transition->noise->lane[lane]);
        transition->proposal->lane[lane] = (double)(j + 1);
        hastings->lane[lane] +=
            self->log_chance[j * self->row_step + i] - self->log_chance[i * self->row_step + j];
    }
}
