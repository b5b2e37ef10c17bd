#include "store/record.h"

#include <math.h>
#include <string.h>

#include "base/file.h"

const char mh_record_file[] = "run.json";

static const double LARGEST_COUNT = 0x1p53;

bool mh_record_is_exact(const mh_record *record) {
    return record && record->jump && strcmp(record->jump, MH_EXACT_JUMP) == 0;
}

size_t mh_record_rows(const mh_record *record, uint64_t iterations) {
    return mh_rows_stored_after(record->unstored, iterations, record->thin);
}

uint64_t mh_record_iteration(const mh_record *record, size_t row) {
    return 1 + (mh_rows_stored(record->unstored, record->thin) + row) * record->thin;
}

size_t mh_record_valid_rows(const mh_record *record, size_t stored) {
    size_t recorded = mh_record_rows(record, record->iterations);
    return stored < recorded || strcmp(record->status, "running") == 0 ? stored : recorded;
}

static void add_columns(cJSON *json, const mh_record *record) {
    cJSON *names = mh_json_add_array(json, "names");
    for (size_t i = 0; i < record->columns; i++)
        mh_json_add_text(names, NULL, record->names[i]);
    mh_json_add_number(json, "sampled", (double)record->sampled);
    if (record->bounds[0] && record->bounds[1]) {
        mh_json_add_numbers(json, "lower", record->bounds[0], record->sampled);
        mh_json_add_numbers(json, "upper", record->bounds[1], record->sampled);
    }
    if (!record->curves)
        return;
    cJSON *curves = mh_json_add_array(json, "curves");
    for (size_t i = 0; i < record->sampled; i++) {
        const mh_curve *curve = &record->curves[i];
        cJSON *item = mh_json_add_object(curves, NULL);
        if (!curve->family)
            continue;
        mh_json_add_text(item, "family", curve->family);
        mh_json_add_bool(item, "exact", curve->exact);
        mh_json_add_numbers(item, "arguments", curve->arguments, curve->count);
    }
}

static void add_judgement(cJSON *json, const mh_record *record) {
    mh_json_add_numbers(json, "quantiles", record->quantiles, record->quantile_count);
    mh_json_add_number(json, "rhat", record->rhat);
    mh_json_add_number(json, "ess", record->ess);
    if (record->accepted)
        mh_json_add_numbers(json, "accepted", record->accepted, record->chains);
    cJSON *range = mh_json_add_object(json, "acceptance_range");
    mh_json_add_number(range, "low", record->acceptance.low);
    mh_json_add_number(range, "high", record->acceptance.high);
    mh_json_add_text(range, "if_low", record->acceptance.if_low);
    mh_json_add_text(range, "if_high", record->acceptance.if_high);
    cJSON *notes = mh_json_add_array(json, "notes");
    for (size_t i = 0; i < record->note_count; i++) {
        cJSON *note = mh_json_add_object(notes, NULL);
        mh_json_add_text(note, "code", record->notes[i].code);
        mh_json_add_text(note, "message", record->notes[i].message);
    }
}

static void add_measurement(cJSON *json, const mh_record *record) {
    if (record->derived)
        mh_json_add_number(json, "derived", (double)record->derived);
    if (record->coverage_count)
        mh_json_add_numbers(json, "coverage", record->coverage, record->coverage_count);
    if (record->digits)
        mh_json_add_number(json, "digits", record->digits);
    if (record->linearisation)
        mh_json_add_numbers(json, "linearisation", record->linearisation,
                            record->derived * (record->sampled + 1));
}

mh_status mh_record_write(const char *directory, const mh_record *record, mh_error *error) {
    mh_arena *arena = mh_arena_new(NULL);
    cJSON *json = mh_json_new(arena);
    mh_json_add_number(json, "format", MH_FORMAT);
    mh_json_add_text(json, "version", MH_VERSION);
    mh_json_add_text(json, "status", record->status);
    mh_json_add_text(json, "target", record->target);
    mh_json_add_text(json, "jump", record->jump);
    mh_json_add_number(json, "M", (double)record->length);
    mh_json_add_number(json, "N", (double)record->chains);
    mh_json_add_number(json, "M0", (double)record->burn_in);
    mh_json_add_number(json, "unstored", (double)record->unstored);
    mh_json_add_number(json, "thin", (double)record->thin);
    mh_json_add_number(json, "seed", (double)record->seed);
    mh_json_add_number(json, "iterations", (double)record->iterations);
    add_columns(json, record);
    add_judgement(json, record);
    add_measurement(json, record);
    if (record->details)
        mh_json_add_copy(json, "details", record->details);
    const char *text = mh_json_print(arena, json);
    mh_status status = mh_file_replace(mh_file_join(arena, directory, mh_record_file), text,
                                       strlen(text), false, error);
    mh_arena_free(arena);
    return status;
}

/* Reading goes on past a fault with harmless values, and the first fault is reported at the end. */
typedef struct {
    mh_arena *arena;
    const char *faulty; /* a member's name */
} reader;

static bool require(reader *r, bool holds, const char *name) {
    if (!holds && !r->faulty)
        r->faulty = name;
    return holds;
}

static const char *read_text(reader *r, const cJSON *object, const char *name) {
    const char *text = cJSON_GetStringValue(mh_json_find(object, name));
    return require(r, text, name) ? text : "";
}

static uint64_t read_count(reader *r, const cJSON *object, const char *name, double least) {
    double value = mh_json_number(mh_json_find(object, name));
    bool valid = value >= least && value <= LARGEST_COUNT && value == floor(value);
    return (uint64_t)(require(r, valid, name) ? value : least);
}

/* The first item of a list, or NULL. */
static const cJSON *read_list(reader *r, const cJSON *object, const char *name, size_t *count) {
    const cJSON *list = mh_json_find(object, name);
    *count = require(r, cJSON_IsArray(list), name) ? (size_t)cJSON_GetArraySize(list) : 0;
    return *count ? list->child : NULL;
}

static const double *read_numbers(reader *r, const cJSON *object, const char *name, size_t *count) {
    const cJSON *item = read_list(r, object, name, count);
    double *numbers = MH_NEW(r->arena, double, *count);
    for (size_t i = 0; item; item = item->next)
        numbers[i++] = mh_json_number(item);
    return numbers;
}

static const mh_curve *read_curves(reader *r, const cJSON *json, size_t sampled) {
    size_t count;
    const cJSON *item = read_list(r, json, "curves", &count);
    require(r, count == sampled, "curves");
    mh_curve *curves = MH_NEW(r->arena, mh_curve, count);
    for (mh_curve *curve = curves; item; item = item->next, curve++)
        if (mh_json_find(item, "family")) {
            curve->family = read_text(r, item, "family");
            curve->exact = cJSON_IsTrue(mh_json_find(item, "exact"));
            curve->arguments = read_numbers(r, item, "arguments", &curve->count);
        }
    return curves;
}

static void read_columns(reader *r, const cJSON *json, mh_record *record) {
    const cJSON *item = read_list(r, json, "names", &record->columns);
    require(r, item, "names");
    record->names = MH_NEW(r->arena, const char *, record->columns);
    for (size_t i = 0; item; item = item->next, i++) {
        record->names[i] = cJSON_GetStringValue(item);
        require(r, record->names[i], "names");
    }
    record->sampled = read_count(r, json, "sampled", 0);
    require(r, record->sampled <= record->columns, "sampled");
    for (size_t side = 0, count; side < 2 && mh_json_find(json, "lower"); side++) {
        const char *name = side ? "upper" : "lower";
        record->bounds[side] = read_numbers(r, json, name, &count);
        require(r, count == record->sampled, name);
    }
    if (mh_json_find(json, "curves"))
        record->curves = read_curves(r, json, record->sampled);
}

static void read_judgement(reader *r, const cJSON *json, mh_record *record) {
    record->quantiles = read_numbers(r, json, "quantiles", &record->quantile_count);
    for (size_t i = 0; i < record->quantile_count; i++)
        require(r, record->quantiles[i] >= 0 && record->quantiles[i] <= 100, "quantiles");
    record->rhat = mh_json_number(mh_json_find(json, "rhat"));
    record->ess = mh_json_number(mh_json_find(json, "ess"));
    require(r, !isnan(record->rhat), "rhat");
    require(r, !isnan(record->ess), "ess");
    if (mh_json_find(json, "accepted")) {
        size_t count;
        record->accepted = read_numbers(r, json, "accepted", &count);
        require(r, count == record->chains, "accepted");
    }
    const cJSON *range = mh_json_find(json, "acceptance_range");
    record->acceptance = (mh_acceptance_range){
        mh_json_number(mh_json_find(range, "low")), mh_json_number(mh_json_find(range, "high")),
        cJSON_GetStringValue(mh_json_find(range, "if_low")),
        cJSON_GetStringValue(mh_json_find(range, "if_high"))};
    const cJSON *item = read_list(r, json, "notes", &record->note_count);
    mh_note *notes = MH_NEW(r->arena, mh_note, record->note_count);
    for (size_t i = 0; item; item = item->next, i++) {
        notes[i].code = read_text(r, item, "code");
        notes[i].message = read_text(r, item, "message");
    }
    record->notes = notes;
}

static void read_measurement(reader *r, const cJSON *json, mh_record *record) {
    if (mh_json_find(json, "derived"))
        record->derived = read_count(r, json, "derived", 0);
    require(r, record->sampled + record->derived <= record->columns, "derived");
    if (mh_json_find(json, "coverage"))
        record->coverage = read_numbers(r, json, "coverage", &record->coverage_count);
    for (size_t i = 0; i < record->coverage_count; i++)
        require(r, mh_coverage_is_valid(record->coverage[i]), "coverage");
    uint64_t digits = mh_json_find(json, "digits") ? read_count(r, json, "digits", 1) : 0;
    record->digits = require(r, digits <= MH_MOST_DIGITS, "digits") ? (unsigned)digits : 0;
    if (mh_json_find(json, "linearisation")) {
        size_t count;
        record->linearisation = read_numbers(r, json, "linearisation", &count);
        require(r, count == record->derived * (record->sampled + 1), "linearisation");
    }
}

static void read_members(reader *r, const cJSON *json, mh_record *record) {
    *record = (mh_record){.details = mh_json_find(json, "details")};
    record->status = read_text(r, json, "status");
    record->target = read_text(r, json, "target");
    record->jump = read_text(r, json, "jump");
    record->length = read_count(r, json, "M", 1);
    record->chains = read_count(r, json, "N", 1);
    record->burn_in = read_count(r, json, "M0", 0);
    if (mh_json_find(json, "unstored")) /* format 1 stores every row */
        record->unstored = read_count(r, json, "unstored", 0);
    record->thin = read_count(r, json, "thin", 1);
    record->seed = read_count(r, json, "seed", 0);
    record->iterations = read_count(r, json, "iterations", 0);
    read_columns(r, json, record);
    read_judgement(r, json, record);
    read_measurement(r, json, record);
    require(r, !record->details || cJSON_IsObject(record->details), "details");
}

mh_status mh_record_read(mh_arena *arena, const char *directory, mh_record *record,
                         mh_error *error) {
    const mh_source file = {.name = mh_file_join(arena, directory, mh_record_file)};
    const mh_place place = {.source = &file};
    char *text;
    size_t size;
    if (mh_file_read(arena, file.name, &text, &size, error) != MH_OK)
        return error->status = MH_BAD_INPUT;
    const cJSON *json = mh_json_parse(arena, text);
    if (!json)
        return MH_REFUSE(error, place, "the file is damaged: it is not JSON");

    reader r = {arena, NULL};
    size_t format = read_count(&r, json, "format", 1);
    if (format > MH_FORMAT)
        return MH_REFUSE(error, place,
                         "the run has format %zu, from a newer mhsample; this one (" MH_VERSION
                         ") reads formats 1 to %d",
                         format, MH_FORMAT);
    read_members(&r, json, record);
    if (r.faulty)
        return MH_REFUSE(error, place, "the file is damaged: '%s' is missing or invalid", r.faulty);
    return MH_OK;
}
