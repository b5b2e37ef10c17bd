/* Any bytes as a spec, and after form feeds as the files a, b and c beside it, which may be its
 * data, its matrices, its program and what that includes. A spec that is sound must print as one
 * that is sound too. Its target is opened only if it is small and names no library and no other
 * file, and its jump only if that would start no program. */
#include <assert.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "fuzz/scratch.h"
#include "input/source.h"
#include "run/plan.h"

enum { MOST_CHAINS = 32, LARGEST_SIZE = 20 };

static const char *const FILES[] = {"a", "b", "c", NULL};

static bool is_one_of(const char *text, const char *const *words) {
    while (*words && strcmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

/* Scalars are judged once they are parsed, so no escape or alias can hide one. */
static bool is_harmless(const char *key, const mh_value *value) {
    static const char *const files[] = {"data",   "file",          "covariance", "cholesky",
                                        "matrix", "include_paths", NULL};
    static const char *const sizes[] = {"dimension", "size", "temperatures", NULL};
    double number;
    if (value->kind == MH_VALUE_SCALAR && mh_value_as_number(value, &number))
        return !is_one_of(key, sizes) || number <= LARGEST_SIZE;
    if (value->kind == MH_VALUE_SCALAR)
        return !mh_value_is(value, "plugin") &&
               (!is_one_of(key, files) || is_one_of(value->text, FILES) ||
                mh_value_is(value, ".") || mh_value_is(value, "hessian"));
    for (size_t i = 0; i < value->count; i++)
        if (!is_harmless(value->kind == MH_VALUE_MAP ? value->keys[i]->text : key, value->items[i]))
            return false;
    return true;
}

static mh_status read_spec(mh_arena *arena, const char *bytes, size_t size, mh_spec *spec,
                           mh_error *error) {
    const mh_source *decoded;
    MH_TRY(mh_source_decode(arena, "input", bytes, size, &decoded, error));
    mh_source *source = mh_arena_copy(arena, decoded, 1, sizeof *decoded);
    source->directory = scratch;
    return mh_spec_read(arena, &(mh_spec_input){.source = source, .seed = "1"}, spec, error);
}

/* Gives the size of the spec. */
static size_t write_files(mh_arena *arena, const char *bytes, size_t size) {
    const char *end = bytes + size, *first = memchr(bytes, '\f', size), *gap = first;
    for (const char *const *name = FILES; *name; name++) {
        const char *start = gap ? gap + 1 : end;
        gap = memchr(start, '\f', (size_t)(end - start));
        write_file(arena, *name, start, (size_t)((gap ? gap : end) - start));
    }
    return first ? (size_t)(first - bytes) : size;
}

static mh_status exercise(mh_arena *arena, const char *bytes, size_t size, mh_error *error) {
    mh_plan *plan = MH_NEW(arena, mh_plan, 1);
    MH_TRY(read_spec(arena, bytes, write_files(arena, bytes, size), &plan->spec, error));
    if (plan->spec.chains <= MOST_CHAINS && is_harmless("", plan->spec.root)) {
        MH_TRY(mh_plan_open_target(arena, 1, plan, error));
        if (!plan->target.oracle)
            MH_TRY(mh_plan_open_sampler(arena, 1, plan, error));
    }
    const char *text = mh_spec_print(arena, &plan->spec);
    mh_spec again;
    mh_status status = read_spec(arena, text, strlen(text), &again, error);
    assert(status == MH_OK && again.length == plan->spec.length &&
           again.burn_in == plan->spec.burn_in && again.exports == plan->spec.exports);
    return MH_OK;
}

int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    gsl_set_error_handler_off();
    make_directory();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error = {0};
    if (exercise(arena, (const char *)bytes, size, &error) != MH_OK)
        assert(strstr(error.text, "error: "));
    mh_arena_free(arena);
    return 0;
}
