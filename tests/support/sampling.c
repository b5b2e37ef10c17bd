#include "support/sampling.h"

#include <math.h>
#include <string.h>

#include "input/source.h"
#include "sampler/team.h"
#include "targets/box.h"

#define GIBBS_A "{type: gibbs, parameters: a, conditional: 'gamma(9, 2 + b)'}"
#define GIBBS_B "{type: gibbs, parameters: b, conditional: 'gamma(3 + y, a + t)'}"

const sampling_jump sampling_jumps[] = {
    {"auto", "jump: auto"},
    {"adaptive", "jump: adaptive"},
    {"hmc", "jump: hmc"},
    {"slice", "jump: slice"},
    {"gaussian_random_walk", "jump: {type: gaussian_random_walk, sd: [1.5, 1]}"},
    {"gaussian_random_walk, unconstrained",
     "jump: {type: gaussian_random_walk, covariance: hessian, scale: 2, space: unconstrained}"},
    {"gaussian_independence",
     "jump: {type: gaussian_independence, covariance: hessian, scale: 2, space: unconstrained}"},
    {"student_t_random_walk",
     "jump: {type: student_t_random_walk, cholesky: [[1, 0], [-0.3, 1]], df: 1}"},
    {"student_t_independence", "jump: {type: student_t_independence, mean: [3, 1], covariance: "
                               "[[2, -0.5], [-0.5, 2]], df: 2.5}"},
    {"student_t_independence, even df",
     "jump: {type: student_t_independence, sd: 0.7, df: 6, space: unconstrained}"},
    {"uniform_random_walk", "jump: {type: uniform_random_walk, half_width: 2}"},
    {"uniform_independence",
     "jump: {type: uniform_independence, lower: [-2, -5], upper: [3, 4], space: unconstrained}"},
    {"lognormal_random_walk", "jump: {type: lognormal_random_walk, sd: 0.7}"},
    {"formula", "jump: {type: formula, proposal: 'gamma(4, 4 ./ [a, b])'}"},
    {"gibbs", "jump: {type: blocks, blocks: [" GIBBS_A ", " GIBBS_B "]}"},
    {"blocks", "jump: {type: blocks, blocks: [" GIBBS_B ", {type: hmc, parameters: a}, "
               "{type: student_t_independence, parameters: [b, a], mean: [1, 3], sd: [1, 2]}]}"},
    {"tempering", "jump: {type: auto, pool: 24}\ntempering: {temperatures: 3}"},
    {"tempering, fixed",
     "jump: {type: gaussian_random_walk, sd: 1}\ntempering: {betas: [1, 0.5, 0.2]}"},
    {"tempering, blocks",
     "jump: {type: blocks, blocks: [" GIBBS_A ", {type: adaptive, parameters: b}]}\n"
     "tempering: {betas: [1, 0.4]}"},
    {0}};

const char *sampling_model(mh_arena *arena, unsigned y, double t) {
    return mh_arena_format(arena,
                           "{type: formula, parameters: {a: {lower: 0}, b: {lower: 0}}, "
                           "data: {y: %u, t: %g}, logp: 'gamma_lpdf(a | 6, 2) + "
                           "gamma_lpdf(b | 3, a) + y * log(b) - b * t'}",
                           y, t);
}

mh_status sampling_open(mh_arena *arena, const char *spec, sampling *s, mh_error *error) {
    mh_spec_input input = {0};
    *s = (sampling){0};
    MH_TRY(mh_source_decode(arena, "spec", spec, strlen(spec), &input.source, error));
    MH_TRY(mh_spec_read(arena, &input, &s->plan.spec, error));
    return mh_plan_open(arena, 1, &s->plan, error);
}

/* The true entry stands just behind the false one. */
static void propose_without_hastings(mh_transition *transition, mh_batch *batch, const mh_row *from,
                                     mh_row *hastings) {
    transition->jump->entry[1].propose(transition, batch, from, hastings);
    mh_row_fill(hastings, 0);
}

static void density_without_jacobian(const mh_target *target, mh_worker *worker, mh_row *scratch,
                                     const mh_row *free, size_t width, mh_row *log_density,
                                     mh_row *gradient) {
    mh_row log_jacobian;
    MH_PICK(mh_box)->constrain(target, free, width, scratch, &log_jacobian);
    target->log_density(target, worker, scratch, width, log_density, gradient);
}

static void plant(mh_arena *arena, mh_sampler *sampler, planted_bug bug) {
    if (bug == DROPPED_HASTINGS_TERM) {
        mh_jump_entry *entries = MH_NEW(arena, mh_jump_entry, 2);
        entries[0] = entries[1] = *sampler->jump.entry;
        entries[0].propose = propose_without_hastings;
        sampler->jump.entry = entries;
    } else if (bug == DROPPED_JACOBIAN) {
        mh_box_functions *box = mh_arena_copy(arena, sampler->density.box, 1, sizeof *box);
        box->log_density = density_without_jacobian;
        sampler->density.box = box;
        mh_target *target = mh_arena_copy(arena, sampler->density.target, 1, sizeof *target);
        target->free_density = NULL;
        sampler->density.target = target;
    }
}

static void copy_regions(const mh_team *from, const mh_team *to) {
    size_t count;
    const mh_region *source = mh_team_regions(from, &count), *copy = mh_team_regions(to, &count);
    for (size_t i = 0; i < count; i++)
        memcpy(copy[i].memory, source[i].memory, source[i].size);
}

static mh_status run_team(mh_arena *arena, sampling *s, size_t first, size_t chains, size_t piece,
                          bool reopen, cJSON *reports, mh_error *error) {
    mh_team *team = NULL;
    for (size_t row = 0; row < s->rows; row += piece) {
        if (!team || reopen) {
            mh_team *fresh = mh_team_new(arena, s->plan.sampler, first, chains);
            if (team)
                copy_regions(team, fresh);
            team = fresh;
        }
        size_t at = row * s->chains + first;
        mh_team_output output = {s->draws + at * s->columns, s->log_density + at, s->accepted + at,
                                 s->chains};
        MH_TRY(
            mh_team_advance(team, row + piece < s->rows ? piece : s->rows - row, 1, output, error));
    }
    mh_team_report(team, reports);
    return MH_OK;
}

mh_status sampling_run(mh_arena *arena, sampling *s, planted_bug bug, size_t piece, bool reopen,
                       mh_error *error) {
    s->rows = s->plan.spec.length;
    s->chains = s->plan.spec.chains;
    s->columns = s->plan.target.columns;
    s->draws = MH_NEW(arena, double, s->rows * s->chains * s->columns);
    s->log_density = MH_NEW(arena, double, s->rows * s->chains);
    s->accepted = MH_NEW(arena, uint8_t, s->rows * s->chains);
    s->record = (mh_record){.chains = s->chains, .burn_in = s->plan.spec.burn_in};
    plant(arena, s->plan.sampler, bug);
    cJSON *reports = mh_json_add_array(mh_json_new(arena), "reports");
    size_t size = mh_sampler_team_size(s->plan.sampler);
    for (size_t first = 0; first < s->chains; first += size)
        MH_TRY(run_team(arena, s, first, first + size < s->chains ? size : s->chains - first, piece,
                        reopen, reports, error));
    mh_reports_combine(arena, reports, &s->record);
    return MH_OK;
}

double sampling_miss(const sampling *s, double (*f)(const double *), double exact) {
    size_t burn_in = s->plan.spec.burn_in;
    double sum = 0, squares = 0, chains = (double)s->chains;
    for (size_t chain = 0; chain < s->chains; chain++) {
        double mean = 0;
        for (size_t row = burn_in; row < s->rows; row++)
            mean += (f(sampling_point(s, row, chain)) - exact) / (double)(s->rows - burn_in);
        sum += mean;
        squares += mean * mean;
    }
    return fabs(sum / chains) / sqrt((squares - sum * sum / chains) / (chains - 1) / chains);
}
