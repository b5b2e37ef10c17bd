/* Sampling, as the driver sees it. A sampler is the plan of a run, constant while teams run. A team
 * is some consecutive chains with all their changing state. Teams share nothing, so they may run
 * on any threads of one pool, in any order and in pieces of any length, to the same bits. */
#ifndef MH_SAMPLER_SAMPLER_H
#define MH_SAMPLER_SAMPLER_H

#include "base/interrupt.h"
#include "base/json.h"
#include "mcmc/region.h"
#include "modes/effort.h"
#include "store/record.h"
#include "targets/target.h"

typedef struct mh_sampler mh_sampler;
typedef struct mh_team mh_team;

typedef struct {
    const mh_target *target;
    mh_value *jump, *start, *tempering; /* defaults are filled in place; tempering may be NULL */
    mh_search_effort search;
    uint64_t seed, burn_in;
    bool burn_in_is_auto; /* `burn_in` is then mh_burn_in_first() */
    bool skips_burn_in;   /* none of its rows is written */
    bool is_brief; /* it cannot sample: no mode is sought for a tuned jump or for the starts */
    size_t chains;
    size_t threads;                /* the most that will ever call into it; they change no result */
    const mh_interrupt *interrupt; /* may be NULL; ends the opening with MH_INTERRUPTED */
    const struct mh_supervisor *supervisor; /* may be NULL; of a costly target's calls */
} mh_sampler_spec;

typedef struct {
    const char *key;
    const mh_value *value; /* NULL if there is no obstacle */
} mh_obstacle;

/* The first of a spec's keys that asks for a Markov chain. `tempering` may be NULL. */
mh_obstacle mh_exact_obstacle(const mh_value *jump, const mh_value *start,
                              const mh_value *tempering);

/* Checks the jump, seeks the mode if it is needed, and finds and checks every start point. */
MH_CHECKED mh_status mh_sampler_open(mh_arena *arena, const mh_sampler_spec *spec,
                                     mh_sampler **sampler, mh_error *error);

/* Follows the last iteration. What was sampled is not to be trusted if it fails. */
MH_CHECKED mh_status mh_sampler_close(const mh_sampler *sampler, mh_error *error);

/* The chains that have a start: all, but in a brief sampler only one, unless several were given
 * or a costly target needs no stand-in. */
size_t mh_sampler_count_starts(const mh_sampler *sampler);

/* Whether a brief sampler draws at random a start that a run would take from its search. */
bool mh_sampler_has_stand_in(const mh_sampler *sampler);

/* The points that this process has evaluated, set-up included; none that were replayed. */
uint64_t mh_sampler_evaluations(const mh_sampler *sampler);

/* A chain's start point, as declared, and the log density there. */
const double *mh_sampler_start(const mh_sampler *sampler, size_t chain, double *log_density);

/* Whether the jump or the ladder learns in burn-in. */
bool mh_sampler_tunes(const mh_sampler *sampler);

/* A run may be divided only at multiples of `pool` chains: 1 unless the jump tunes itself. From the
 * first chain of each part, teams are `team_size` chains, and the last may be fewer. */
size_t mh_sampler_pool(const mh_sampler *sampler);
size_t mh_sampler_team_size(const mh_sampler *sampler);

/* The most threads that can share one evaluation. Those that help must be idle in the same pool. */
size_t mh_sampler_sharers(const mh_sampler *sampler);

/* A team that has done no iteration. */
mh_team *mh_team_new(mh_arena *arena, const mh_sampler *sampler, size_t first_chain, size_t chains);

/* Where stored rows go, laid out as in the store. Each pointer is at the team's first chain in the
 * first row to be written, and rows are `chains` chains apart. */
typedef struct {
    double *draws; /* rows x chains x columns */
    double *log_density;
    uint8_t *accepted;
    size_t chains;
} mh_team_output;

/* Does the next `iterations` iterations, and writes those numbered 1, 1 + thin, and so on.
 * Iteration 1 is the start point. */
MH_CHECKED mh_status mh_team_advance(mh_team *team, uint64_t iterations, uint64_t thin,
                                     mh_team_output output, mh_error *error);

/* Tells the only team of a process that it will get to that iteration unless the run is stopped. It
 * may then leave calls with the workers from one advance to the next. That changes no result. */
void mh_team_foresee(mh_team *team, uint64_t goal);

/* A burn-in of no set length has a provisional one. After the iteration of its review, with all the
 * teams level, it is doubled if it may be and any team has not settled. */
uint64_t mh_burn_in_first(void);
uint64_t mh_sampler_first_burn_in(const mh_sampler *sampler); /* that, or less if it will do */
uint64_t mh_burn_in_review(uint64_t burn_in);
bool mh_team_has_settled(const mh_team *team);
enum { MH_LONG_COSTLY_BURN_IN = 800 }; /* one of the doublings, and the last on a surrogate */
bool mh_sampler_may_lengthen_burn_in(const mh_sampler *sampler);
const char *mh_sampler_improper(const mh_sampler *sampler); /* NULL, or why no run can converge */
void mh_sampler_set_burn_in(mh_sampler *sampler, uint64_t burn_in);
void mh_sampler_set_rungs(mh_sampler *sampler, size_t rungs); /* before it has any team */

/* At a review: of the slowest coordinate, in iterations. A rough figure, which errs high. */
double mh_team_autocorrelation_time(const mh_team *team);

/* All that changes as a team runs. Copying it into a newly opened team of the same spec continues
 * the run. */
const mh_region *mh_team_regions(const mh_team *team, size_t *count);

/* One more region, of rejected proposals, follows those but is counted only once it holds some. */
size_t mh_team_most_regions(const mh_team *team);

/* Whether a jump of that name tunes itself in the team, alone or as a block. */
bool mh_team_tunes_jump(const mh_team *team, const char *name);

/* For a team whose jump has learned nothing: takes it through as much of burn-in as the team has
 * done, from the present points and with random streams of its own. Nothing is written. Whoever
 * then puts the chains back must also drop the caches. */
MH_CHECKED mh_status mh_team_rehearse(mh_team *team, mh_error *error);
void mh_team_drop_caches(mh_team *team);

/* Appends the team's counts and tuning to a JSON array. They survive printing and parsing. */
void mh_team_report(const mh_team *team, cJSON *reports);

/* From the reports of teams that cover record->chains chains in order, sets the record's `jump`,
 * `accepted`, `acceptance`, `notes` and `details`. Needs no sampler, so that shards can merge. */
void mh_reports_combine(mh_arena *arena, const cJSON *reports, mh_record *record);

extern const mh_key mh_tempering_keys[];

#endif
