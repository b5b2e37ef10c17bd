#include "mcmc/rejections.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "model/cause.h"

enum {
    FEWEST_REJECTIONS = 10, /* that looks must find for a warning */
    MOST_TRACED = 64,       /* points of a run, of each kind */
    FEWEST_TRACED = 3,
    MOST_KEPT_NUMBERS = 1024 /* of a chain, if it keeps more than one point of zero density */
};
static const double MOST_REJECTED = 0.05; /* of the iterations */
static const double TRACING_BUDGET = 2e6; /* operations, beyond the fewest points */

/* A chain's memory is the number of looks that found a rejection, then its points: that of NaN
 * density first. */
typedef struct {
    uint64_t iteration; /* 0 until there is a point */
    uint64_t scale;
    double coordinates[];
} kept_point;

/* What a point was traced to, so that it is traced once. */
typedef struct {
    uint64_t iteration;
    const char *place, *text; /* NULL if the model's statements are not the cause */
} finding;

struct mh_rejections {
    mh_arena *arena;
    const mh_density *density;
    const mh_batch *batches;
    size_t chains, zeros; /* the points of zero density that a chain keeps */
    size_t point_size, chain_size;
    const uint64_t *burn_in;
    char *memory;
    finding *findings;
    uint64_t *last_look; /* by chain, the iteration of the last that is settled */
};

static uint64_t *tally_of(const mh_rejections *r, size_t chain) {
    return (void *)(r->memory + chain * r->chain_size);
}

static kept_point *point_of(const mh_rejections *r, size_t chain, size_t k) {
    return (void *)((char *)(tally_of(r, chain) + 1) + k * r->point_size);
}

mh_rejections *mh_rejections_start(const mh_rung *rung, mh_batch *batches, size_t all_chains,
                                   const uint64_t *burn_in) {
    const mh_target *target = batches->density->target;
    if (!target->model || target->is_exact)
        return NULL;
    size_t wanted = MOST_TRACED / all_chains, affordable = MOST_KEPT_NUMBERS / target->dimension;
    mh_rejections *r = MH_NEW(rung->arena, mh_rejections, 1);
    *r = (mh_rejections){.arena = rung->arena,
                         .density = batches->density,
                         .batches = batches,
                         .chains = rung->chains,
                         .zeros = mh_size_most(mh_size_least(wanted, affordable), 1),
                         .point_size = sizeof(kept_point) + target->dimension * sizeof(double),
                         .burn_in = burn_in};
    r->chain_size = sizeof(uint64_t) + (1 + r->zeros) * r->point_size;
    r->memory = mh_rung_keep(rung, "rejections", r->chains, r->chain_size);
    r->findings = MH_NEW(rung->arena, finding, r->chains * (1 + r->zeros));
    r->last_look = MH_NEW(rung->arena, uint64_t, r->chains);
    for (size_t b = 0; b * MH_BATCH < r->chains; b++)
        batches[b].rejections = r;
    return r;
}

/* False of a proposal that the declared bounds rule out, and of what follows a rejected step of a
 * trajectory. */
static bool is_for_the_model(const mh_batch *batch, const mh_row *point, size_t lane) {
    const mh_target *target = batch->density->target;
    bool has_bounds = batch->state->scale == MH_DECLARED && target->lower;
    for (size_t i = 0; i < batch->density->dimension[batch->state->scale]; i++) {
        double x = point[i].lane[lane];
        if (!isfinite(x) || (has_bounds && (x < target->lower[i] || x > target->upper[i])))
            return false;
    }
    return true;
}

static void keep(const mh_batch *batch, const mh_row *point, size_t lane, kept_point *kept) {
    kept->iteration = batch->iteration;
    kept->scale = batch->state->scale;
    mh_rows_get(point, batch->density->dimension[kept->scale], lane, kept->coordinates);
}

/* A NaN from after burn-in is the more telling, so it replaces one from before. */
static void note_nan(const mh_batch *batch, const mh_row *point, size_t lane, size_t chain) {
    const mh_rejections *r = batch->rejections;
    kept_point *kept = point_of(r, chain, 0);
    if ((!kept->iteration || (kept->iteration <= *r->burn_in && batch->iteration > *r->burn_in)) &&
        is_for_the_model(batch, point, lane))
        keep(batch, point, lane, kept);
}

/* A trajectory that diverges plunges first and then overflows, which is no fault of the model's. So
 * a plunge ends the chain's look, as does the first rejection. */
static void look(const mh_batch *batch, const mh_row *point, double log_density, size_t lane,
                 size_t chain) {
    const mh_rejections *r = batch->rejections;
    double deepest = 20 + (double)batch->density->dimension[MH_FREE];
    if (r->last_look[chain] == batch->iteration)
        return;
    if (isfinite(log_density)) {
        const mh_row *own = batch->held ? batch->held_density : &batch->state->log_density;
        if (log_density < own->lane[lane] - deepest)
            r->last_look[chain] = batch->iteration;
    } else if (is_for_the_model(batch, point, lane)) {
        r->last_look[chain] = batch->iteration;
        uint64_t count = ++*tally_of(r, chain);
        if (count <= r->zeros)
            keep(batch, point, lane, point_of(r, chain, count));
    }
}

void mh_rejections_note(const mh_batch *batch, const mh_row *point, const mh_row *log_density) {
    const mh_rejections *r = batch->rejections;
    bool looks = mh_rejections_is_look(batch->iteration, *r->burn_in), has_zero = false;
    size_t first = (size_t)(batch - r->batches) * MH_BATCH;
    for (size_t lane = 0; lane < batch->width; lane++) {
        double value = log_density->lane[lane];
        has_zero |= value == -INFINITY;
        if (!(value < INFINITY))
            note_nan(batch, point, lane, first + lane);
        if (looks)
            look(batch, point, value, lane, first + lane);
    }
    if (has_zero && r->density->target->model->unstopped.fatal)
        mh_density_heed_fatal_error(r->density, (mh_scale)batch->state->scale,
                                    batch->held ? batch->held : batch->point, point, batch->width,
                                    batch->iteration <= *r->burn_in);
}

bool mh_rejections_are_none(const mh_rejections *r) {
    for (size_t chain = 0; chain < r->chains; chain++)
        if (*tally_of(r, chain) || point_of(r, chain, 0)->iteration)
            return false;
    return true;
}

static finding trace(const mh_rejections *r, const kept_point *kept) {
    mh_arena *arena = mh_arena_new(NULL);
    const mh_target *target = r->density->target;
    const double *point = kept->coordinates;
    if (kept->scale == MH_FREE) {
        size_t free_count = r->density->dimension[MH_FREE];
        mh_row *rows = MH_NEW(arena, mh_row, free_count + target->dimension), log_jacobian;
        double *declared = MH_NEW(arena, double, target->dimension);
        mh_rows_set(rows, free_count, 0, point);
        mh_density_constrain(r->density, rows, 1, rows + free_count, &log_jacobian);
        mh_rows_get(rows + free_count, target->dimension, 0, declared);
        point = declared;
    }
    const mh_cause *cause = mh_cause_find(arena, target->model, point, false);
    finding found = {kept->iteration, NULL, NULL};
    if (cause && !cause->is_of_declaration) {
        found.place = mh_arena_format(r->arena, "%zu:%zu:%zu", cause->place.line,
                                      cause->place.column, cause->argument);
        found.text = mh_arena_format(r->arena, "%s%s", mh_cause_summary(arena, cause),
                                     mh_cause_advise_bounds(arena, cause));
    }
    mh_arena_free(arena);
    return found;
}

static const cJSON *member(const cJSON *report, const char *name) {
    return mh_json_find(mh_json_find(report, "rejections"), name);
}

/* The run's first points are traced. They are among the first of any shard. */
static size_t room_for(const cJSON *reports, const char *kind, size_t most) {
    for (const cJSON *report = reports->child; report && most > 0; report = report->next)
        most -= mh_size_least((size_t)cJSON_GetArraySize(member(report, kind)), most);
    return most;
}

static void add_finding(mh_rejections *r, size_t chain, size_t k, cJSON *causes) {
    const kept_point *kept = point_of(r, chain, k);
    finding *found = &r->findings[chain * (1 + r->zeros) + k];
    if (found->iteration != kept->iteration)
        *found = trace(r, kept);
    cJSON *cause = mh_json_add_object(causes, NULL);
    if (!found->place)
        return;
    mh_json_add_text(cause, "place", found->place);
    mh_json_add_text(cause, "text", found->text);
}

static uint64_t count_looks(uint64_t since_burn_in) {
    uint64_t early = mh_size_least(since_burn_in, (size_t)MH_EARLY_LOOKS * MH_EARLY_LOOK_GAP);
    return early / MH_EARLY_LOOK_GAP + since_burn_in / MH_LATE_LOOK_GAP - early / MH_LATE_LOOK_GAP;
}

void mh_rejections_report(mh_rejections *r, uint64_t iterations, const cJSON *reports,
                          cJSON *report) {
    uint64_t looks = count_looks(mh_size_most(iterations, *r->burn_in) - *r->burn_in);
    cJSON *json = mh_json_add_object(report, "rejections");
    mh_json_add_number(json, "looks", (double)looks * (double)r->chains);
    double affordable = TRACING_BUDGET / r->density->target->model->work, rejected = 0;
    size_t most = (size_t)fmin(fmax(affordable, FEWEST_TRACED), MOST_TRACED);
    mh_json_add_number(json, "most_causes", (double)most);
    if (mh_rejections_are_none(r))
        return;
    size_t nan_room = room_for(reports, "nan_causes", most);
    size_t room = room_for(reports, "causes", most);
    cJSON *nan_causes = mh_json_add_array(json, "nan_causes");
    cJSON *causes = mh_json_add_array(json, "causes");
    for (size_t chain = 0; chain < r->chains; chain++) {
        uint64_t own = *tally_of(r, chain);
        rejected += (double)own;
        double nan_count = r->batches[chain / MH_BATCH].state->nan_count.lane[chain % MH_BATCH];
        if (nan_room > 0 && nan_count > 0 && point_of(r, chain, 0)->iteration) {
            add_finding(r, chain, 0, nan_causes);
            nan_room--;
        }
        bool are_many = (double)own > MOST_REJECTED * (double)looks;
        for (size_t k = 1; are_many && room > 0 && k <= own && k <= r->zeros; k++, room--)
            add_finding(r, chain, k, causes);
    }
    mh_json_add_number(json, "rejected", rejected);
}

typedef struct {
    const char *place, *text; /* of the commonest, or NULL */
    double share;             /* of the traced points that have any cause */
} verdict;

static verdict commonest(const cJSON *reports, const char *kind) {
    const cJSON *causes[MOST_TRACED];
    size_t count = 0, named = 0, best = 0;
    for (const cJSON *report = reports->child; report; report = report->next) {
        const cJSON *cause;
        cJSON_ArrayForEach(cause, member(report, kind)) {
            if (count < MOST_TRACED &&
                (double)count < mh_json_number(member(report, "most_causes")))
                causes[count++] = cause;
        }
    }
    verdict found = {0};
    for (size_t i = 0; i < count; i++) {
        const char *place = cJSON_GetStringValue(mh_json_find(causes[i], "place"));
        const char *text = cJSON_GetStringValue(mh_json_find(causes[i], "text"));
        size_t same = 0;
        for (size_t j = i; place && text && j < count; j++) {
            const char *other = cJSON_GetStringValue(mh_json_find(causes[j], "place"));
            same += other && strcmp(other, place) == 0;
        }
        named += same > 0;
        if (same > best) {
            best = same;
            found = (verdict){place, text, 0};
        }
    }
    found.share = count ? (double)named / (double)count : 0;
    return found;
}

static double total(const cJSON *reports, const char *name) {
    double sum = 0;
    for (const cJSON *report = reports->child; report; report = report->next)
        sum += member(report, name) ? mh_json_number(member(report, name)) : 0;
    return sum;
}

mh_rejection_notes mh_rejections_combine(mh_arena *arena, const cJSON *reports, bool warns_of_nan) {
    verdict nan = commonest(reports, "nan_causes"), any = commonest(reports, "causes");
    mh_rejection_notes notes = {nan.text, NULL};
    double rejected = any.share * total(reports, "rejected"), looks = total(reports, "looks");
    bool is_told = warns_of_nan && nan.place && any.place && strcmp(nan.place, any.place) == 0;
    if (!is_told && rejected >= FEWEST_REJECTIONS && rejected > MOST_REJECTED * looks)
        notes.many_rejections =
            mh_arena_format(arena,
                            "the model rejected a proposal in about %.0f%% of the iterations after "
                            "burn-in, most often at %s",
                            100 * rejected / looks, any.text);
    return notes;
}
