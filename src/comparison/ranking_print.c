/* A ranking as JSON or as a table, from one list of its figures. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "comparison/ranking.h"

#define AT(member) offsetof(mh_contender, member)

typedef struct {
    const char *name, *heading; /* with no heading it is not in the table */
    size_t offset;
    int decimals;
    bool is_evidence;
} figure;

static const figure FIGURES[] = {
    {"elpd_loo", "elpd_loo", AT(elpd.value), 1, false},
    {"elpd_loo_se", "se", AT(elpd.se), 1, false},
    {"p_loo", "p_loo", AT(penalty.value), 1, false},
    {"p_loo_se", NULL, AT(penalty.se), 1, false},
    {"elpd_diff", "elpd_diff", AT(difference.value), 1, false},
    {"elpd_diff_se", "se", AT(difference.se), 1, false},
    {"weight", "weight", AT(weight), 3, false},
    {"pareto_k_max", "k_max", AT(greatest_k), 2, false},
    {"pareto_k_limit", NULL, AT(k_limit), 2, false},
    {"log_evidence", "log_evidence", AT(evidence.value), 3, true},
    {"log_evidence_se", "se", AT(evidence.se), 4, true},
};

static double value_of(const mh_contender *model, const figure *f) {
    double value;
    memcpy(&value, (const char *)model + f->offset, sizeof value);
    return value;
}

static bool applies(const mh_ranking *ranking, const mh_contender *model, const figure *f) {
    return f->is_evidence ? isfinite(model->evidence.value) : !ranking->by_evidence;
}

static void add_model(cJSON *json, const mh_ranking *ranking, const mh_contender *model,
                      bool pointwise) {
    const mh_loo *loo = &model->loo;
    mh_json_add_text(json, "path", model->path);
    for (const figure *f = FIGURES; f < FIGURES + MH_COUNT(FIGURES); f++)
        if (applies(ranking, model, f))
            mh_json_add_number(json, f->name, value_of(model, f));
    if (ranking->by_evidence)
        return;
    mh_json_add_number(json, "pareto_k_high", (double)model->high_k_count);
    mh_json_add_number(json, "observations", (double)loo->observations);
    mh_json_add_number(json, "draws", (double)loo->draws);
    if (!pointwise)
        return;
    cJSON *each = mh_json_add_object(json, "pointwise");
    mh_json_add_numbers(each, "elpd_loo", loo->elpd, loo->observations);
    mh_json_add_numbers(each, "p_loo", loo->penalty, loo->observations);
    mh_json_add_numbers(each, "pareto_k", loo->pareto_k, loo->observations);
    mh_json_add_numbers(each, "r_eff", loo->efficiency, loo->observations);
}

cJSON *mh_ranking_json(mh_arena *arena, const mh_ranking *ranking, bool pointwise) {
    cJSON *json = mh_json_new(arena), *models = mh_json_add_array(json, "models");
    for (size_t k = 0; k < ranking->count; k++)
        add_model(mh_json_add_object(models, NULL), ranking, &ranking->models[k], pointwise);
    cJSON *warnings = mh_json_add_array(json, "warnings");
    for (size_t i = 0; i < ranking->warning_count; i++) {
        cJSON *warning = mh_json_add_object(warnings, NULL);
        mh_json_add_text(warning, "code", ranking->warnings[i].code);
        mh_json_add_text(warning, "message", ranking->warnings[i].message);
    }
    return json;
}

/* Adds a cell to each of the lines. The first column is aligned on the left. */
static void add_column(mh_text *lines, const char **cells, size_t count) {
    size_t width = 0;
    for (size_t k = 0; k < count; k++)
        width = mh_size_most(width, mh_text_characters(cells[k]));
    bool is_first = lines->length == 0;
    for (size_t k = 0; k < count; k++) {
        int padding = (int)(width - mh_text_characters(cells[k]));
        mh_text_format(&lines[k], "%*s%s%*s", is_first ? 0 : padding + 2, "", cells[k],
                       is_first ? padding : 0, "");
    }
}

static const char *cell_of(mh_arena *arena, const mh_contender *model, const figure *f) {
    double value = value_of(model, f);
    return isnan(value) ? "-" : mh_arena_format(arena, "%.*f", f->decimals, value);
}

char *mh_ranking_table(mh_arena *arena, const mh_ranking *ranking) {
    size_t count = ranking->count + 1;
    mh_text *lines = MH_NEW(arena, mh_text, count);
    const char **cells = MH_NEW(arena, const char *, count);
    for (size_t k = 0; k < count; k++) {
        lines[k] = mh_text_new(arena);
        cells[k] = k ? ranking->models[k - 1].path : "model";
    }
    add_column(lines, cells, count);
    for (const figure *f = FIGURES; f < FIGURES + MH_COUNT(FIGURES); f++) {
        bool is_wanted = false;
        cells[0] = f->heading;
        for (size_t k = 0; k < ranking->count; k++) {
            is_wanted |= applies(ranking, &ranking->models[k], f);
            cells[k + 1] = cell_of(arena, &ranking->models[k], f);
        }
        if (is_wanted && f->heading)
            add_column(lines, cells, count);
    }
    mh_text out = mh_text_new(arena);
    size_t n = ranking->models->loo.observations;
    if (ranking->by_evidence)
        mh_text_add(&out, "By evidence, the best first\n\n");
    else
        mh_text_format(&out, "Leaving out each of %zu observation%s, the best first\n\n", n,
                       n == 1 ? "" : "s");
    for (size_t k = 0; k < count; k++)
        mh_text_format(&out, "%s\n", lines[k].data);
    return out.data;
}
