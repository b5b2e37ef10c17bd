#include "run/migration.h"

#include <string.h>

/* The jumps whose regions in format 1 are not to be taken, even where the sizes agree. */
static const char *const CHANGED_JUMPS[] = {"auto", "hmc"};

/* Regions that decide no draw, and start afresh if a checkpoint lacks them. */
static const char *const DISPENSABLE[] = {"awaited modes", "looks at modes", "last modes",
                                          "relabelled",    "rejections",     "evaluations"};

mh_status mh_migration_fail(const char *what, mh_error *error) {
    return MH_FAIL(error,
                   "the checkpoint does not fit this version's sampler (%s); resume with the "
                   "version that wrote it, or start again with --force",
                   what);
}

static const mh_region *find_fitting(const mh_region *regions, size_t count,
                                     const mh_region *like) {
    for (const mh_region *region = regions; region < regions + count; region++)
        if (strcmp(region->label, like->label) == 0)
            return region->size == like->size ? region : NULL;
    return NULL;
}

/* A jump's own regions are "rung K/jump J/NAME", and it has learned all but its counts. */
static bool is_learned(const mh_region *region) {
    const char *jump = strstr(region->label, "/jump ");
    const char *name = jump ? strchr(jump + 1, '/') : NULL;
    return name && strcmp(name, "/counts") != 0;
}

static bool is_dispensable(const mh_region *region) {
    for (size_t i = 0; i < MH_COUNT(DISPENSABLE); i++)
        if (strcmp(region->label, DISPENSABLE[i]) == 0)
            return true;
    return false;
}

/* Whether each learned region among the first has its like among the others. */
static bool learned_fit(const mh_region *first, size_t count, const mh_region *others,
                        size_t other_count) {
    for (const mh_region *region = first; region < first + count; region++)
        if (is_learned(region) && !find_fitting(others, other_count, region))
            return false;
    return true;
}

static bool has_usable_tuning(const mh_team *team, const mh_team_state *saved) {
    size_t count;
    const mh_region *regions = mh_team_regions(team, &count);
    for (size_t i = 0; saved->is_format_1 && i < MH_COUNT(CHANGED_JUMPS); i++)
        if (mh_team_tunes_jump(team, CHANGED_JUMPS[i]))
            return false;
    return learned_fit(regions, count, saved->regions, saved->region_count) &&
           learned_fit(saved->regions, saved->region_count, regions, count);
}

static mh_status copy_regions(const mh_team *team, const mh_team_state *saved, bool with_learned,
                              mh_error *error) {
    size_t count, most = mh_team_most_regions(team);
    const mh_region *regions = mh_team_regions(team, &count);
    for (size_t i = 0; i < most; i++) {
        const mh_region *region = &regions[i];
        if (!with_learned && is_learned(region))
            continue;
        const mh_region *from = find_fitting(saved->regions, saved->region_count, region);
        if (!from && !is_dispensable(region))
            return mh_migration_fail(region->label, error);
        if (from && region->size)
            memcpy(region->memory, from->memory, region->size);
    }
    for (size_t i = 0; !saved->is_format_1 && i < saved->region_count; i++) {
        const mh_region *from = &saved->regions[i];
        if (!is_learned(from) && !is_dispensable(from) && !find_fitting(regions, most, from))
            return mh_migration_fail(from->label, error);
    }
    return MH_OK;
}

size_t mh_migration_count_rungs(const mh_team_state *saved) {
    size_t rungs = 0;
    for (size_t i = 0; i < saved->region_count; i++)
        rungs += strstr(saved->regions[i].label, "/batch 1/state") != NULL;
    return rungs;
}

mh_status mh_migration_restore(const mh_team *team, const mh_team_state *saved, bool *needs_tuning,
                               mh_error *error) {
    *needs_tuning = !has_usable_tuning(team, saved);
    return copy_regions(team, saved, !*needs_tuning, error);
}

mh_status mh_migration_tune(mh_team *team, const mh_team_state *saved, mh_error *error) {
    MH_TRY(mh_team_rehearse(team, error));
    MH_TRY(copy_regions(team, saved, false, error));
    mh_team_drop_caches(team);
    return MH_OK;
}
