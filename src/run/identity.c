#include "run/identity.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "base/digest.h"
#include "base/file.h"
#include "base/number.h"
#include "base/size.h"
#include "base/text.h"

enum { LONGEST_SHOWN = 60, READ_BYTES = 64 << 10 };

static const char *const KEYS[] = {"target", "jump",  "N",         "M0",      "seed",
                                   "thin",   "start", "tempering", "derived", "search"};

/* Those that are settled before the sampler is opened. */
static const char *const EARLY_KEYS[] = {"target", "N", "seed"};

/* They decide no draw, and another node or another day may need others. Included files count by
 * their content, wherever they are. */
static const char *const MEANS[] = {"timeout",     "workers",    "launcher",
                                    "interpreter", "on_failure", "include_paths"};

static const char DIGEST_MARK[] = "digest ";

typedef struct {
    mh_arena *arena;
    mh_text text;
    bool has_file, pipes_by_name;
} writer;

/* Opening a spec has made every file name absolute. */
static bool names_file(const char *text) {
    struct stat facts;
    return text[0] == '/' && stat(text, &facts) == 0 && S_ISREG(facts.st_mode);
}

static mh_status digest_file(mh_arena *scratch, const char *path, uint64_t *value,
                             mh_error *error) {
    mh_file *file;
    uint64_t size;
    MH_TRY(mh_file_open(scratch, path, O_RDONLY, &file, error));
    MH_TRY(mh_file_size(file, &size, error));
    mh_digest *digest = mh_digest_new(scratch);
    size_t room = mh_size_least(size, READ_BYTES);
    char *buffer = MH_NEW(scratch, char, room);
    for (uint64_t done = 0; done < size; done += room) {
        size_t count = mh_size_least(size - done, room);
        MH_TRY(mh_file_read_at(file, done, buffer, count, error));
        mh_digest_add(digest, buffer, count);
    }
    *value = mh_digest_value(digest);
    return MH_OK;
}

static mh_status write_file(writer *out, const char *path, const char *digest, mh_error *error) {
    out->has_file = true;
    if (digest) {
        mh_text_add(&out->text, digest);
        return MH_OK;
    }
    mh_arena *scratch = mh_arena_new(NULL);
    uint64_t value = 0;
    mh_status status = digest_file(scratch, path, &value, error);
    mh_arena_free(scratch);
    mh_text_add(&out->text, mh_digest_text(out->arena, value));
    return status;
}

static mh_status write_scalar(writer *out, const mh_value *value, bool verbatim, mh_error *error) {
    const char *text = value->kind == MH_VALUE_NULL ? "null" : value->text;
    double number;
    char digits[MH_NUMBER_ROOM];
    if (!verbatim && ((value->digest && !out->pipes_by_name) || names_file(text)))
        return write_file(out, text, value->digest, error);
    if (!verbatim && mh_value_as_number(value, &number)) {
        mh_number_format(digits, number);
        text = digits;
    }
    mh_text_add(&out->text, text);
    return MH_OK;
}

/* What goes to the user's own code is taken `verbatim`: a file named there may be one that the
 * code writes. The program of a command is read, though. */
static mh_status write_value(writer *out, const char *key, const mh_value *value, bool verbatim,
                             mh_error *error) {
    verbatim |= strcmp(key, "options") == 0;
    if (value->kind == MH_VALUE_NULL || value->kind == MH_VALUE_SCALAR)
        return write_scalar(out, value, verbatim, error);
    bool is_map = value->kind == MH_VALUE_MAP;
    mh_text_add(&out->text, is_map ? "{" : "[");
    for (size_t i = 0; i < value->count; i++) {
        const char *name = is_map ? value->keys[i]->text : "";
        mh_text_add(&out->text, i ? ", " : "");
        mh_text_add(&out->text, name);
        mh_text_add(&out->text, is_map ? ": " : "");
        MH_TRY(write_value(out, name, value->items[i],
                           verbatim || (i > 0 && strcmp(key, "argv") == 0), error));
    }
    mh_text_add(&out->text, is_map ? "}" : "]");
    return MH_OK;
}

static void add_entry(cJSON *identity, const char *name, const writer *out) {
    const char *text = out->text.data;
    if (out->has_file || out->text.length > LONGEST_SHOWN || strchr(text, '\n'))
        text = mh_arena_format(out->arena, "%s%s", DIGEST_MARK,
                               mh_digest_text(out->arena, mh_digest_of(text, out->text.length)));
    mh_json_add_text(identity, name, text);
}

typedef struct {
    mh_arena *arena;
    cJSON *entries;
    bool pipes_by_name;
} builder;

static mh_status add_value(const builder *b, const char *name, const char *key,
                           const mh_value *value, mh_error *error) {
    writer out = {b->arena, mh_text_new(b->arena), false, b->pipes_by_name};
    MH_TRY(write_value(&out, key, value, false, error));
    add_entry(b->entries, name, &out);
    return MH_OK;
}

/* Whether the name is one of the keys, or lies under one. */
static bool is_among(const char *name, const char *const *keys, size_t count) {
    size_t length = strcspn(name, ".");
    for (size_t i = 0; i < count; i++)
        if (strlen(keys[i]) == length && strncmp(name, keys[i], length) == 0)
            return true;
    return false;
}

static mh_status add_key(const builder *b, const char *key, const mh_value *value,
                         mh_error *error) {
    const mh_value *type = mh_value_find(value, "type");
    if (!type)
        return add_value(b, key, key, value, error);
    /* The type first: if that has changed, it is the difference to name. */
    MH_TRY(add_value(b, key, key, type, error));
    for (size_t i = 0; i < value->count; i++) {
        const char *inner = value->keys[i]->text;
        if (value->items[i] != type && !is_among(inner, MEANS, MH_COUNT(MEANS)))
            MH_TRY(add_value(b, mh_arena_format(b->arena, "%s.%s", key, inner), inner,
                             value->items[i], error));
    }
    return MH_OK;
}

mh_status mh_identity_take(mh_arena *arena, const mh_plan *plan, bool pipes_by_name,
                           const cJSON **identity, mh_error *error) {
    const builder b = {arena, mh_json_new(arena), pipes_by_name};
    *identity = b.entries;
    for (size_t i = 0; i < MH_COUNT(KEYS); i++) {
        const mh_value *value = mh_value_find(plan->spec.root, KEYS[i]);
        if (value && (plan->sampler || is_among(KEYS[i], EARLY_KEYS, MH_COUNT(EARLY_KEYS))))
            MH_TRY(add_key(&b, KEYS[i], value, error));
    }
    if (!plan->sampler)
        return MH_OK;
    const mh_includes *includes = mh_target_includes(&plan->target);
    for (size_t i = 0; includes && i < includes->count; i++)
        mh_json_add_text(
            b.entries,
            mh_arena_format(arena, "included file %zu (%s)", i + 1, includes->files[i].name),
            mh_arena_format(arena, "%s%s", DIGEST_MARK, includes->files[i].digest));
    if (plan->spec.sizing.skips_burn_in)
        mh_json_add_text(b.entries, "output.burn_in: false", "");
    writer names = {.arena = arena, .text = mh_text_new(arena)};
    for (size_t i = 0; i < plan->target.columns; i++)
        mh_text_format(&names.text, "%s%s", i ? " " : "", plan->target.names[i]);
    add_entry(b.entries, "the list of parameters", &names);
    return MH_OK;
}

static const char *text_of(const cJSON *identity, const char *name) {
    return cJSON_GetStringValue(mh_json_find(identity, name));
}

static bool is_digest(const char *text) {
    return strncmp(text, DIGEST_MARK, strlen(DIGEST_MARK)) == 0;
}

bool mh_identity_is_early(const cJSON *identity) {
    return !text_of(identity, "jump") && text_of(identity, "target");
}

const char *mh_identity_difference(mh_arena *arena, const cJSON *found, const cJSON *expected) {
    bool is_early = mh_identity_is_early(found) || mh_identity_is_early(expected);
    for (const cJSON *entry = found->child; entry; entry = entry->next) {
        const char *name = entry->string, *now = entry->valuestring;
        const char *before = text_of(expected, name);
        if (is_early && !is_among(name, EARLY_KEYS, MH_COUNT(EARLY_KEYS)))
            continue;
        if (!before)
            return mh_arena_format(arena, "%s has been added", name);
        if (strcmp(now, before) != 0)
            return is_digest(now) || is_digest(before)
                       ? mh_arena_format(arena, "the content of %s has changed", name)
                       : mh_arena_format(arena, "%s is %s, not %s", name, now, before);
    }
    for (const cJSON *entry = expected->child; entry; entry = entry->next)
        if (!text_of(found, entry->string) &&
            (!is_early || is_among(entry->string, EARLY_KEYS, MH_COUNT(EARLY_KEYS))))
            return mh_arena_format(arena, "%s has been left out", entry->string);
    return NULL;
}
