/* Stan CSV, a file a chain. Its readers take every comment with an equals sign for a setting, know
 * no quotes, and expect an array's elements together with the first index running fastest. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "store/export/lines.h"

/* CmdStanPy 1.3 needs two lines here, and rstan warns if none has these two words. */
static const char FOOT[] = "#\n# Elapsed Time: see summary.json\n";

typedef struct {
    size_t column;
    const char *name;
    size_t stem;  /* the length of the name before its indices */
    size_t array; /* the first column with that stem */
} element;

/* What follows `[1,2]` or `:3` at the start of the text, or else the text. */
static const char *skip_step(const char *text) {
    if (!*text || !isdigit((unsigned char)text[1]))
        return text;
    if (*text == ':')
        return text + 1 + strspn(text + 1, "0123456789");
    const char *end = text + 1 + strspn(text + 1, "0123456789,");
    return *text == '[' && *end == ']' ? end + 1 : text;
}

/* The length of `b` in `b[1,2]` or `b[1]:2`; all of a name that ends in no indices or members. */
static size_t stem_length(const char *name) {
    size_t stem = strcspn(name, "[:");
    const char *rest = name + stem;
    while (skip_step(rest) > rest)
        rest = skip_step(rest);
    return stem == 0 || *rest ? strlen(name) : stem;
}

/* b[2,1] comes before b[1,2], and all of the tuple a[1] before a[2]. */
static int compare_elements(const void *left, const void *right) {
    const element *a = left, *b = right;
    if (a->array != b->array)
        return a->array < b->array ? -1 : 1;
    int order = 0;
    const char *p = a->name + a->stem, *q = b->name + b->stem;
    for (char *p_end, *q_end; *p && *q && (!order || *p == ','); p = p_end, q = q_end) {
        unsigned long long i = strtoull(p + 1, &p_end, 10), j = strtoull(q + 1, &q_end, 10);
        if (i != j)
            order = i < j ? -1 : 1;
        p_end += *p_end == ']';
        q_end += *q_end == ']';
    }
    return order ? order : a->column < b->column ? -1 : 1;
}

static const element *order_elements(mh_arena *arena, const mh_record *record) {
    element *elements = MH_NEW(arena, element, record->columns);
    for (size_t i = 0; i < record->columns; i++) {
        element *e = &elements[i];
        *e = (element){i, record->names[i], stem_length(record->names[i]), i};
        if (i > 0 && e[-1].stem == e->stem && strncmp(e[-1].name, e->name, e->stem) == 0)
            e->array = e[-1].array;
    }
    qsort(elements, record->columns, sizeof *elements, compare_elements);
    return elements;
}

static bool is_taken(const mh_text *names, const char *name) {
    size_t length = strlen(name);
    for (const char *at = names->data; (at = strchr(at, ',')); at++)
        if (strncmp(at + 1, name, length) == 0 && (at[length + 1] == ',' || !at[length + 1]))
            return true;
    return false;
}

/* What Stan would not allow in a name becomes an underscore. */
static char *plain_name(mh_arena *arena, const char *name, size_t length) {
    char *plain = mh_arena_text(arena, name, length);
    for (char *at = plain; *at; at++)
        if (!isalnum((unsigned char)*at) && (unsigned char)*at < 0x80)
            *at = '_';
    return plain;
}

/* A name that had to change gets its column's number if it could be taken for another, or
 * for one of Stan's own, which end in two underscores. */
static void add_name(mh_text *names, const mh_record *record, const element *e) {
    const char *stem = plain_name(names->arena, e->name, e->stem);
    bool changed = strncmp(stem, e->name, e->stem) != 0;
    bool looks_reserved = e->stem > 2 && strcmp(stem + e->stem - 2, "__") == 0;
    bool clashes = changed && (looks_reserved || is_taken(names, stem));
    for (size_t i = 0; changed && i < record->columns; i++)
        clashes |= strcmp(stem, record->names[i]) == 0;
    mh_text_format(names, ",%s", stem);
    if (clashes)
        mh_text_format(names, "_%zu", e->array + 1);
    for (const char *at = e->name + e->stem; *at; at++)
        mh_text_add_bytes(names, strchr("[,", *at) ? "." : at, *at != ']');
}

/* Readers expect num_samples / thin rows, rounded up. CmdStanPy before 1.3 needs some `metric`
 * before it will try a file that has no adaptation. */
static const char *settings(mh_arena *arena, const mh_export *export, size_t chain) {
    const mh_record *record = export->record;
    return mh_arena_format(arena,
                           "# stan_version_major = 2\n"
                           "# stan_version_minor = 21\n"
                           "# stan_version_patch = 0\n"
                           "# model = %s_model\n"
                           "# method = sample\n"
                           "#   num_samples = %" PRIu64 "\n"
                           "#   num_warmup = %" PRIu64 "\n"
                           "#   save_warmup = 0\n"
                           "#   thin = %" PRIu64 "\n"
                           "#   algorithm = Metropolis\n"
                           "#   metric = none\n"
                           "# id = %zu\n"
                           "# seed = %" PRIu64 "\n",
                           plain_name(arena, record->target, strlen(record->target)),
                           export->tiles.rows * record->thin, record->burn_in, record->thin,
                           chain + 1, record->seed);
}

mh_status mh_export_stan(mh_arena *arena, const mh_export *export, mh_error *error) {
    const mh_record *record = export->record;
    const element *elements = order_elements(arena, record);
    size_t *columns = MH_NEW(arena, size_t, record->columns + 1);
    mh_text names = mh_text_new(arena);
    mh_text_add(&names, "lp__");
    columns[0] = record->columns;
    for (size_t i = 0; i < record->columns; i++) {
        add_name(&names, record, &elements[i]);
        columns[i + 1] = elements[i].column;
    }
    for (size_t chain = 0; chain < record->chains; chain++) {
        mh_lines lines = {.first_chain = chain,
                          .chains = 1,
                          .separator = ',',
                          .count = record->columns + 1,
                          .columns = columns};
        const char *head =
            mh_arena_format(arena, "%s%s\n", settings(arena, export, chain), names.data);
        MH_TRY(mh_lines_write(export, mh_arena_format(arena, "chain-%zu.csv", chain + 1), head,
                              &lines, FOOT, error));
    }
    return MH_OK;
}
