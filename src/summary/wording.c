#include "summary/wording.h"

#include <math.h>

#include "base/rounding.h"
#include "base/text.h"

const char *mh_wording_name(mh_arena *arena, const mh_summary *summary, size_t column) {
    char *name = mh_arena_format(arena, "%s", summary->draws->names[column]);
    for (unsigned char *c = (unsigned char *)name; *c; c++) {
        if (c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0)
            c[0] = c[1] = '?';
        if (*c < ' ' || *c == 0x7F)
            *c = '?';
    }
    return name;
}

double mh_wording_percent(const mh_record *record, size_t chain) {
    if (!record->accepted || record->iterations < 2)
        return NAN;
    return 100 * record->accepted[chain] / (double)(record->iterations - 1);
}

double mh_wording_mean_percent(const mh_record *record) {
    double sum = 0;
    for (size_t chain = 0; chain < record->chains; chain++)
        sum += mh_wording_percent(record, chain);
    return sum / (double)record->chains;
}

const char *mh_wording_rows(mh_arena *arena, const mh_summary *summary) {
    mh_text text = mh_text_new(arena);
    if (summary->weights.all)
        mh_text_format(&text, ", weighted (Kish size %.0f)", summary->weights.effective_draws);
    if (summary->divergences > 0)
        mh_text_format(&text, ", %zu divergent", summary->divergences);
    return text.data;
}

const char *mh_wording_digits(mh_arena *arena, const mh_summary *summary) {
    const mh_record *record = summary->draws->record;
    unsigned digits = summary->options.digits;
    return mh_arena_format(arena, "The figures of each %s are good to %u digit%s of its sd.",
                           record && record->derived ? "derived value" : "parameter", digits,
                           digits == 1 ? "" : "s");
}

const char *mh_wording_evidence(mh_arena *arena, const mh_summary *summary) {
    const cJSON *details = summary->draws->record ? summary->draws->record->details : NULL;
    double value = mh_json_number(mh_json_find(details, "log_evidence"));
    double se = mh_json_number(mh_json_find(details, "log_evidence_se"));
    if (!isfinite(value) || !(se > 0))
        return "";
    int place = mh_rounding_place(se) - 1;
    return mh_arena_format(arena, "The log evidence is %s, with a standard error of %s.",
                           mh_rounding_text(arena, value, place),
                           mh_rounding_text(arena, se, place));
}
