/* A number of few values is drawn from its conditional distribution (Geman and Geman 1984). Any
 * other takes three Metropolis-Hastings steps: a walk, a walk on the log scale, which suits a long
 * tail, and a draw from the histogram of burn-in, which goes between modes.
 *
 * Where there are partners to carry, all but the plain walk carry them, and an enumeration is made
 * both ways. So a poor fit of the partners costs time, but does not stop the number from moving. */
#include "adaptation/integer_moves.h"

#include "base/lanes.h"
#include "mcmc/variate_buffer.h"

static const double UNIFORM_SHARE = 0.25; /* of the histogram's proposals */
static const double SHORT_SHARE = 0.25;   /* of the steps on the log scale */

/* A move in the making. */
typedef struct {
    mh_row here, from;
    mh_row trial[1 + MH_MOST_PARTNERS], standard[MH_MOST_PARTNERS];
    mh_row volume; /* the product of the partners' units at `from` */
    const mh_integer_moves *moves;
    mh_conditional *conditional;
    mh_batch *batch;
    size_t partner_count; /* 0 unless it carries them */
} move;

static void begin(move *m, bool carries) {
    const mh_integer_group *group = m->moves->group;
    size_t width = m->batch->width;
    m->partner_count = carries ? group->count - 1 : 0;
    m->here = mh_conditional_choose(m->conditional, group, 1 + m->partner_count);
    m->from = m->batch->point[*group->coordinates];
    if (!carries)
        return;
    mh_row *units = m->trial + 1;
    mh_partners_locate(&m->moves->partners, &m->from, width, m->standard, units);
    mh_row_fill(&m->volume, 1);
    for (size_t i = 0; i < m->partner_count; i++)
        MH_EACH_VEC (v, width) {
            mh_vec x = MH_VEC(m->batch->point[group->coordinates[1 + i]], v);
            MH_VEC(m->standard[i], v) = (x - MH_VEC(m->standard[i], v)) / MH_VEC(units[i], v);
            MH_VEC(m->volume, v) *= MH_VEC(units[i], v);
        }
}

/* Puts the partners where they belong for the trial's whole number. Returns the log Jacobian. */
static mh_row carry(move *m) {
    mh_row log_jacobian = {{0}}, units[MH_MOST_PARTNERS];
    if (m->partner_count == 0)
        return log_jacobian;
    mh_partners_locate(&m->moves->partners, m->trial, m->batch->width, m->trial + 1, units);
    MH_EACH_VEC (v, m->batch->width) {
        mh_vec volume = mh_vec_of(1);
        for (size_t i = 0; i < m->partner_count; i++) {
            MH_VEC(m->trial[1 + i], v) += MH_VEC(units[i], v) * MH_VEC(m->standard[i], v);
            volume *= MH_VEC(units[i], v);
        }
        MH_VEC(log_jacobian, v) = mh_vec_log(volume / MH_VEC(m->volume, v));
    }
    return log_jacobian;
}

static void add_exponentials(const mh_row *log_term, size_t width, mh_row *log_total) {
    MH_EACH_VEC (v, width) {
        mh_vec a = MH_VEC(*log_total, v), b = MH_VEC(*log_term, v);
        MH_VEC(*log_total, v) = mh_vec_max(a, b) + mh_vec_log1p_exp(-mh_vec_abs(a - b));
    }
}

/* Each lane goes round the values from its own, and the winner is that whose exponential clock,
 * at the rate of its density, rings first. */
static void enumerate(move *m, bool carries, mh_row *surprise) {
    const mh_integer *integer = m->moves->group->integer;
    size_t width = m->batch->width, count = (size_t)mh_integer_count_values(integer);
    mh_row clocks[MH_MOST_ENUMERATED];
    begin(m, carries);
    mh_variates_exponential(&m->batch->state->streams, width, clocks, count);
    mh_row chosen = m->from, chosen_density = m->here, log_total = m->here, best;
    MH_EACH_VEC (v, width)
        MH_VEC(best, v) = MH_VEC(m->here, v) - mh_vec_log(MH_VEC(clocks[0], v));
    for (size_t k = 1; k < count; k++) {
        MH_EACH_VEC (v, width) {
            mh_vec z = MH_VEC(m->from, v) + (double)k;
            MH_VEC(m->trial[0], v) = mh_vec_select(z > integer->upper, z - (double)count, z);
        }
        mh_row log_jacobian = carry(m);
        mh_row there = mh_conditional_evaluate(m->conditional, m->trial);
        if (surprise)
            add_exponentials(&there, width, &log_total);
        MH_EACH_VEC (v, width) {
            mh_vec score =
                MH_VEC(there, v) + MH_VEC(log_jacobian, v) - mh_vec_log(MH_VEC(clocks[k], v));
            mh_mask wins = (score > MH_VEC(best, v)) & (score < INFINITY);
            MH_VEC(best, v) = mh_vec_select(wins, score, MH_VEC(best, v));
            MH_VEC(chosen, v) = mh_vec_select(wins, MH_VEC(m->trial[0], v), MH_VEC(chosen, v));
            MH_VEC(chosen_density, v) =
                mh_vec_select(wins, MH_VEC(there, v), MH_VEC(chosen_density, v));
        }
    }
    MH_EACH_VEC (v, surprise ? width : 0)
        MH_VEC(*surprise, v) += MH_VEC(log_total, v) - MH_VEC(chosen_density, v);
    m->trial[0] = chosen;
    if (count > 2) /* else the partners are already there, in the lanes that move */
        carry(m);
    mh_conditional_take(m->conditional, m->trial, &chosen_density);
}

/* Takes or leaves the whole number in the trial, which may be out of range. `step` may be NULL; for
 * it, to stay is to be accepted. */
static void accept(move *m, const mh_row *hastings, mh_step_size *step) {
    size_t width = m->batch->width;
    mh_row proposed = m->trial[0], log_jacobian = carry(m), chances;
    MH_EACH_VEC (v, width) /* outside code is not asked about what is out of range */
        MH_VEC(m->trial[0], v) =
            mh_vec_select(MH_VEC(proposed, v) == MH_VEC(m->from, v),
                          mh_vec_of(m->moves->group->integer->lower - 1), MH_VEC(proposed, v));
    mh_row there = mh_conditional_evaluate(m->conditional, m->trial);
    const mh_row *minus_log_u = mh_batch_exponential(m->batch);
    MH_EACH_VEC (v, width) {
        mh_vec log_ratio =
            MH_VEC(there, v) - MH_VEC(m->here, v) + MH_VEC(log_jacobian, v) + MH_VEC(*hastings, v);
        mh_mask taken = (log_ratio > -MH_VEC(*minus_log_u, v)) & (log_ratio < INFINITY);
        MH_VEC(m->trial[0], v) = mh_vec_select(taken, MH_VEC(proposed, v), MH_VEC(m->from, v));
        MH_VEC(chances, v) = mh_vec_of_mask(taken | (MH_VEC(proposed, v) == MH_VEC(m->from, v)));
    }
    mh_conditional_take(m->conditional, m->trial, &there);
    if (!step)
        return;
    step->chance += mh_row_sum(&chances, width);
    step->tries += (double)width;
}

static void walk(move *m, bool is_tuning) {
    mh_step_size *step = &m->moves->tuning->walk;
    mh_row noise;
    begin(m, false);
    mh_batch_normals(m->batch, &noise, 1);
    m->trial[0] = m->from;
    for (size_t lane = 0; lane < m->batch->width; lane++)
        m->trial[0].lane[lane] +=
            copysign(ceil(step->size * fabs(noise.lane[lane])), noise.lane[lane]);
    accept(m, &(mh_row){{0}}, is_tuning ? step : NULL);
}

/* The number is the whole part of a real, whose fraction is drawn afresh. Some steps are far
 * shorter, for a chain that is where the partners are poorly fitted. */
static void walk_on_log_scale(move *m, bool carries, bool is_tuning) {
    mh_step_size *step = &m->moves->tuning->log_walk;
    double below = m->moves->group->integer->lower - 1;
    mh_row hastings, real, uniforms[2];
    begin(m, carries);
    mh_batch_normals(m->batch, &hastings, 1);
    mh_variates_uniform(&m->batch->state->streams, m->batch->width, uniforms, 2);
    MH_EACH_VEC (v, m->batch->width) {
        mh_vec shortening = mh_vec_min(MH_VEC(uniforms[1], v) / SHORT_SHARE, mh_vec_of(1));
        MH_VEC(hastings, v) *= step->size * shortening * shortening * shortening;
        MH_VEC(real, v) =
            (MH_VEC(m->from, v) - below + MH_VEC(uniforms[0], v)) * mh_vec_exp(MH_VEC(hastings, v));
    }
    m->trial[0] = m->from;
    for (size_t lane = 0; lane < m->batch->width; lane++)
        m->trial[0].lane[lane] = below + floor(real.lane[lane]);
    accept(m, &hastings, is_tuning ? step : NULL);
}

static double cell_width(const mh_integer_moves *moves) {
    return ceil(mh_integer_count_values(moves->group->integer) / (double)moves->cell_count);
}

static size_t cell_of(const mh_integer_moves *moves, double width, double z) {
    return (size_t)((z - moves->group->integer->lower) / width);
}

static double share_of(const mh_integer_cell *cells, size_t k) {
    return cells[k].share - (k ? cells[k - 1].share : 0);
}

static void draw_from_histogram(move *m, bool carries) {
    const mh_integer_moves *moves = m->moves;
    double width = cell_width(moves);
    mh_row uniforms[2], hastings;
    begin(m, carries);
    mh_variates_uniform(&m->batch->state->streams, m->batch->width, uniforms, 2);
    m->trial[0] = m->from;
    mh_row_fill(&hastings, 1);
    for (size_t lane = 0; lane < m->batch->width; lane++) {
        size_t k = 0;
        for (size_t left = moves->cell_count; left > 1; left -= left / 2)
            k += moves->cells[k + left / 2 - 1].share < uniforms[0].lane[lane] ? left / 2 : 0;
        m->trial[0].lane[lane] = moves->group->integer->lower + (double)k * width +
                                 floor(uniforms[1].lane[lane] * width);
        hastings.lane[lane] = share_of(moves->cells, cell_of(moves, width, m->from.lane[lane])) /
                              share_of(moves->cells, k);
    }
    MH_EACH_VEC (v, m->batch->width)
        MH_VEC(hastings, v) = mh_vec_log(MH_VEC(hastings, v));
    accept(m, &hastings, NULL);
}

void mh_integer_moves_step(const mh_integer_moves *moves, mh_conditional *conditional,
                           mh_batch *batch, mh_row *surprise) {
    bool carries = mh_partners_count(&moves->partners) > 0, is_tuning = surprise;
    move m; /* too large to zero for each of many numbers */
    m.moves = moves;
    m.conditional = conditional;
    m.batch = batch;
    m.trial[0] = batch->point[*moves->group->coordinates];
    if (!moves->tuning) {
        enumerate(&m, false, surprise);
        if (carries)
            enumerate(&m, true, NULL);
        return;
    }
    walk(&m, is_tuning);
    walk_on_log_scale(&m, carries, is_tuning);
    if (moves->cell_count)
        draw_from_histogram(&m, carries);
}

/* Half of the visits are remembered. */
void mh_integer_moves_begin_window(const mh_integer_moves *moves) {
    mh_integer_tuning *tuning = moves->tuning;
    double visits = 0, total = 0, count = (double)moves->cell_count;
    for (size_t k = 0; k < moves->cell_count; k++)
        visits += moves->cells[k].visits;
    for (size_t k = 0; k < moves->cell_count; k++) {
        mh_integer_cell *cell = &moves->cells[k];
        total += visits > 0 ? UNIFORM_SHARE / count + (1 - UNIFORM_SHARE) * cell->visits / visits
                            : 1 / count;
        *cell = (mh_integer_cell){cell->visits / 2, k + 1 < moves->cell_count ? total : 1};
    }
    mh_step_size_restart(&tuning->walk);
    mh_step_size_restart(&tuning->log_walk);
    tuning->least = INFINITY;
    tuning->most = -INFINITY;
}

void mh_integer_moves_learn(const mh_integer_moves *moves, const mh_batch *batches, size_t count) {
    mh_integer_tuning *tuning = moves->tuning;
    mh_step_size_update(&tuning->walk);
    mh_step_size_update(&tuning->log_walk);
    tuning->walk.size = fmax(tuning->walk.size, 1);
    for (const mh_batch *batch = batches; batch < batches + count; batch++)
        for (size_t lane = 0; lane < batch->width; lane++) {
            double z = batch->point[*moves->group->coordinates].lane[lane];
            tuning->least = fmin(tuning->least, z);
            tuning->most = fmax(tuning->most, z);
            if (moves->cell_count)
                moves->cells[cell_of(moves, cell_width(moves), z)].visits++;
        }
}
