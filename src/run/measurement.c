#include "run/measurement.h"

#include "base/digest.h"
#include "store/record.h"

static const mh_value *find_given(const mh_value *map, const char *key) {
    const mh_value *value = mh_value_find(map, key);
    return value && value->kind != MH_VALUE_NULL ? value : NULL;
}

static mh_status read_coverage(mh_arena *arena, mh_spec *spec, mh_error *error) {
    const mh_value *list = find_given(spec->root, "coverage");
    if (!list || (list->kind == MH_VALUE_LIST && list->count == 0))
        return MH_OK;
    MH_TRY(mh_value_vector(arena, list, MH_FINITE, &spec->coverage_count, &spec->coverage, error));
    for (size_t i = 0; i < spec->coverage_count; i++) {
        const mh_value *item = list->kind == MH_VALUE_LIST ? list->items[i] : list;
        if (!mh_coverage_is_valid(spec->coverage[i]))
            return MH_REFUSE(error, item->place,
                             "a coverage is %s; it is in percent, above 1 and below 100, as 95 is",
                             item->text);
    }
    return MH_OK;
}

static mh_status read_digits(mh_spec *spec, mh_error *error) {
    const mh_value *given = find_given(mh_value_find(spec->root, "convergence"), "digits");
    uint64_t digits;
    if (!given)
        return MH_OK;
    MH_TRY(mh_value_count(given, 1, MH_MOST_DIGITS, &digits, error));
    spec->convergence.digits = (unsigned)digits;
    size_t count = spec->coverage_count ? spec->coverage_count : spec->quantile_count;
    const double *levels = spec->coverage_count ? spec->coverage : spec->quantiles;
    spec->convergence.levels = count ? (uint32_t)mh_digest_of(levels, count * sizeof *levels) : 0;
    return MH_OK;
}

mh_status mh_measurement_read(mh_arena *arena, mh_spec *spec, mh_error *error) {
    const mh_value *budget = find_given(spec->root, "budget");
    if (budget)
        MH_TRY(mh_value_bool(budget, &spec->has_budget, error));
    MH_TRY(read_coverage(arena, spec, error));
    return read_digits(spec, error);
}
