#include "run/footprint.h"

#include <libgen.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "base/file.h"
#include "base/text.h"
#include "model/model.h"
#include "store/export.h"

static const double NOTABLE_BYTES = 1e9, LARGEST_UNASKED_CSV = 1e8;

/* Of a number as text: a draw usually, a draw at least, and a count at least. */
static const double USUAL_TEXT = 19, LEAST_DRAW_TEXT = 15, LEAST_TEXT = 2;

static const char *in_words(mh_arena *arena, double bytes) {
    static const char *const units[] = {"kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    for (bytes /= 1000; bytes >= 999.5 && unit + 1 < MH_COUNT(units); bytes /= 1000)
        unit++;
    return mh_arena_format(arena, "%.*f %s", bytes < 9.95, bytes, units[unit]);
}

static double store_bytes(const mh_plan *plan, uint64_t goal) {
    return (double)mh_spec_rows(&plan->spec, goal) * mh_plan_row_bytes(plan);
}

/* The lines of chains in the exports that are sure to be written. */
static double exported_lines(const mh_spec *spec, uint64_t goal) {
    double rows = (double)mh_spec_rows(spec, goal), lines = 0;
    double kept = (double)mh_rows_stored_after(spec->burn_in, goal, spec->thin);
    for (size_t format = 0; format < MH_EXPORT_FORMATS && !spec->exports_if_small; format++)
        if (spec->exports & 1U << format)
            lines += (format == MH_EXPORT_CSV ? rows : kept) * (double)spec->chains;
    return lines;
}

/* Those that would make a difference to this run. */
static const char *remedies(mh_arena *arena, const mh_plan *plan, uint64_t goal) {
    const mh_spec *spec = &plan->spec;
    const mh_model *model = plan->target.model;
    mh_text text = mh_text_new(arena);
    mh_text_add(&text, "to write less, ");
    if (model && !plan->target.rows && model->transformed.count + model->generated.count > 0)
        mh_text_add(&text, "set output.columns to none or to the names that you need, ");
    if (exported_lines(spec, goal) > 0)
        mh_text_add(&text, "set output.export to [], ");
    if (!spec->sizing.skips_burn_in && spec->burn_in > goal / 10)
        mh_text_add(&text, "set output.burn_in to false, ");
    mh_text_add(&text, spec->convergence.stop ? "raise thin, lower N, or ask less of convergence"
                                              : "raise thin, lower M or N, or use M: auto");
    return text.data;
}

const char *mh_footprint_warning(mh_arena *arena, const mh_plan *plan, uint64_t goal,
                                 bool is_divided) {
    double text = exported_lines(&plan->spec, goal) * (double)(plan->target.columns + 1);
    double bytes = store_bytes(plan, goal) * (1 + is_divided) + text * USUAL_TEXT;
    if (bytes <= NOTABLE_BYTES)
        return NULL;
    return mh_arena_format(arena, "the run will write %s %s; %s",
                           goal < plan->spec.length ? "at least" : "about", in_words(arena, bytes),
                           remedies(arena, plan, goal));
}

static double size_of(mh_arena *arena, const char *directory, const char *name) {
    struct stat facts;
    return stat(mh_file_join(arena, directory, name), &facts) == 0 ? (double)facts.st_size : 0;
}

/* Infinite if the file system does not say. */
static double room_in(mh_arena *arena, const char *directory) {
    double held = size_of(arena, directory, "chains.csv");
    for (size_t i = 0; i < MH_STORE_FILES; i++)
        held += size_of(arena, directory, mh_store_files[i]);
    char *path = mh_arena_text(arena, directory, strlen(directory));
    while (!mh_file_exists(path) && strcmp(path, ".") != 0 && strcmp(path, "/") != 0)
        path = dirname(path);
    struct statvfs disk;
    if (statvfs(path, &disk) != 0 || disk.f_blocks == 0)
        return INFINITY;
    return held + (double)disk.f_bavail * (double)disk.f_frsize;
}

/* An export also holds a copy of its rows while it is written. */
static double least_bytes(const mh_plan *plan, uint64_t goal, size_t chains) {
    const mh_spec *spec = &plan->spec;
    const mh_target *target = &plan->target;
    double store = store_bytes(plan, goal), lines = exported_lines(spec, goal);
    if (chains < spec->chains || lines == 0)
        return store * (double)chains / (double)spec->chains;
    double draws = target->states ? 1 : (double)target->dimension + 1;
    double line = draws * LEAST_DRAW_TEXT + ((double)target->columns + 1 - draws) * LEAST_TEXT;
    return store + lines * line + fmin(store, lines * (double)target->columns * sizeof(double));
}

const char *mh_footprint_shortage(mh_arena *arena, const mh_plan *plan, uint64_t goal,
                                  size_t chains, const char *directory) {
    double needed = least_bytes(plan, goal, chains), room = room_in(arena, directory);
    if (needed <= room)
        return NULL;
    return mh_arena_format(arena,
                           "the run needs at least %s in %s, and the disk has %s for it; make "
                           "room, give another directory, or, %s",
                           in_words(arena, needed), directory, in_words(arena, room),
                           remedies(arena, plan, goal));
}

unsigned mh_footprint_exports(mh_arena *arena, const mh_spec *spec, const char *directory,
                              const mh_record *record, const char **advice) {
    *advice = NULL;
    double bytes =
        spec->exports_if_small ? mh_export_csv_size(directory, record, LARGEST_UNASKED_CSV) : 0;
    if (bytes < LARGEST_UNASKED_CSV)
        return spec->exports;
    *advice = mh_arena_format(arena,
                              "the CSV files would be about %s, so the draws are in the .npy files "
                              "alone; 'mhsample export %s --to csv' writes them",
                              in_words(arena, bytes), directory);
    return 0;
}
