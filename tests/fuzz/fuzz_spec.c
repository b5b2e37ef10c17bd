/* Any bytes as a spec. One that is sound must print as a spec that is sound too. Its target and
 * jump are opened only if it is small and names no code and no file. */
#include <assert.h>
#include <string.h>

#include <gsl/gsl_errno.h>

#include "input/source.h"
#include "run/plan.h"

enum { MOST_CHAINS = 32, LARGEST_SIZE = 20 };

static bool is_one_of(const char *text, const char *const *words) {
    while (*words && strcmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

/* Scalars are judged once they are parsed, so no escape or alias can hide one. */
static bool is_harmless(const char *key, const mh_value *value) {
    static const char *const code[] = {"command", "plugin", "python", NULL};
    static const char *const files[] = {"data", "file", "covariance", "cholesky", "matrix", NULL};
    static const char *const sizes[] = {"dimension", "size", "temperatures", NULL};
    double number;
    if (value->kind == MH_VALUE_SCALAR && mh_value_as_number(value, &number))
        return !is_one_of(key, sizes) || number <= LARGEST_SIZE;
    if (value->kind == MH_VALUE_SCALAR)
        return !is_one_of(value->text, code) &&
               (!is_one_of(key, files) || mh_value_is(value, "hessian"));
    for (size_t i = 0; i < value->count; i++)
        if (!is_harmless(value->kind == MH_VALUE_MAP ? value->keys[i]->text : key, value->items[i]))
            return false;
    return true;
}

static mh_status read_spec(mh_arena *arena, const char *bytes, size_t size, mh_spec *spec,
                           mh_error *error) {
    mh_spec_input input = {.seed = "1"};
    MH_TRY(mh_source_decode(arena, "input", bytes, size, &input.source, error));
    return mh_spec_read(arena, &input, spec, error);
}

static mh_status exercise(mh_arena *arena, const char *bytes, size_t size, mh_error *error) {
    mh_plan *plan = MH_NEW(arena, mh_plan, 1);
    MH_TRY(read_spec(arena, bytes, size, &plan->spec, error));
    if (plan->spec.chains <= MOST_CHAINS && is_harmless("", plan->spec.root))
        MH_TRY(mh_plan_open(arena, 1, plan, error));
    const char *text = mh_spec_print(arena, &plan->spec);
    mh_spec again;
    mh_status status = read_spec(arena, text, strlen(text), &again, error);
    assert(status == MH_OK && again.length == plan->spec.length &&
           again.burn_in == plan->spec.burn_in && again.exports == plan->spec.exports);
    return MH_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error = {0};
    if (exercise(arena, (const char *)bytes, size, &error) != MH_OK)
        assert(strstr(error.text, "error: "));
    mh_arena_free(arena);
    return 0;
}
