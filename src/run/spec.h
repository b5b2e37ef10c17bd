/* The top level of a run spec. Reading it opens no target, so it runs none of the user's code. */
#ifndef MH_RUN_SPEC_H
#define MH_RUN_SPEC_H

#include "input/keys.h"
#include "modes/effort.h"

extern const mh_key mh_spec_keys[], mh_convergence_keys[], mh_output_keys[];

typedef struct {
    const mh_source *source; /* NULL if there is a program */
    const char *program;     /* a Stan program's file, which stands for that target with M: auto */
    size_t data_count;
    const char **data; /* files in place of the target's own data */
    size_t setting_count;
    const char **settings; /* each KEY=VALUE, applied in turn */
    const char *seed;      /* overrides them all; may be NULL */
} mh_spec_input;

typedef struct {
    double rhat, ess;
    unsigned digits; /* 0 for none */
    uint64_t levels; /* with digits, a digest of the percentages whose interval ends they judge */
    bool stop;
    bool is_auto; /* M is */
} mh_convergence;

enum { MH_USUAL_CEILING = 10000000 }; /* of a run that stops by itself */

/* The choices whose defaults follow M: auto. A run that is resumed keeps those that it began with.
 */
typedef struct {
    bool burn_in_is_auto, thin_is_auto;
    bool skips_burn_in; /* output.burn_in is false */
} mh_sizing;

typedef struct {
    mh_value *root;                 /* with the defaults filled in */
    uint64_t length, burn_in, thin; /* where `auto`, as run/sizing.h has set them so far */
    uint64_t seed;
    size_t chains;
    mh_sizing sizing;
    mh_search_effort search;
    bool evidence;
    bool seed_given, burn_in_given, thin_given, storing_given;
    size_t quantile_count;
    double *quantiles;
    size_t coverage_count;
    double *coverage;
    bool has_budget;
    mh_convergence convergence;
    const char *directory; /* output.dir, or NULL */
    unsigned exports;      /* bit i stands for mh_output_name(i) */
    bool exports_if_small; /* output.export is auto */
} mh_spec;

MH_CHECKED mh_status mh_spec_read(mh_arena *arena, const mh_spec_input *input, mh_spec *spec,
                                  mh_error *error);

/* Each replaces a default with what an earlier run used. A value that was given stays. */
void mh_spec_inherit_seed(mh_arena *arena, mh_spec *spec, uint64_t seed);
MH_CHECKED mh_status mh_spec_inherit_sizes(mh_arena *arena, mh_spec *spec, uint64_t burn_in,
                                           mh_sizing sizing, mh_error *error);

/* For a target that needs no burn-in: an M0 that is auto or a default becomes 0. */
void mh_spec_drop_burn_in(mh_arena *arena, mh_spec *spec);

/* The rows that the first `iterations` put in the store. */
size_t mh_spec_rows(const mh_spec *spec, uint64_t iterations);

/* How many iterations at the start put none there. */
uint64_t mh_spec_unstored(const mh_spec *spec);

/* Replaces the stop rule with the length at which the run ended. */
void mh_spec_fix_length(mh_arena *arena, mh_spec *spec, uint64_t length);

/* The text of spec.yaml. It names no directory, so that running it makes a new one. */
char *mh_spec_print(mh_arena *arena, const mh_spec *spec);

/* Where a top-level key's value stands, or the spec as a whole if it is a default. */
mh_place mh_spec_place(const mh_spec *spec, const char *key);

#endif
