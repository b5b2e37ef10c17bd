#include "modes/symmetry.h"

#include "base/text.h"

enum { MOST_NAMED = 4 };

double mh_symmetry_orders(const mh_symmetry *symmetry) {
    double orders = 1;
    for (size_t s = 0; s < symmetry->count; s++)
        for (size_t k = 2; k <= symmetry->sets[s].count; k++)
            orders *= (double)k;
    return orders;
}

void mh_swap_apply(const mh_swap *swap, double *point) {
    for (const mh_exchange *e = swap->exchanges; e < swap->exchanges + swap->count; e++) {
        double first = mh_exchange_value(e, point);
        point[e->second] = point[e->first];
        point[e->first] = first;
    }
}

double mh_swap_gap(const mh_swap *swap, const double *point) {
    const mh_exchange *key = &swap->exchanges[swap->key];
    return mh_exchange_value(key, point) - point[key->first];
}

void mh_swap_apply_free(const mh_swap *swap, const mh_objective *objective, double *scratch,
                        double *point) {
    mh_objective declared = *objective;
    declared.scale = MH_DECLARED;
    declared.n = objective->density->dimension[MH_DECLARED];
    mh_objective_convert(objective, point, scratch);
    mh_swap_apply(swap, scratch);
    mh_objective_convert(&declared, scratch, point);
}

bool mh_symmetry_sort(const mh_symmetry *symmetry, double *point) {
    bool has_changed = false;
    for (const mh_label_set *set = symmetry->sets; set < symmetry->sets + symmetry->count; set++)
        for (size_t label = 1; label < set->count; label++)
            for (size_t k = label; k-- > 0 && mh_swap_gap(&set->swaps[k], point) < 0;) {
                mh_swap_apply(&set->swaps[k], point);
                has_changed = true;
            }
    return has_changed;
}

/* Each label in turn is put at a random place among those before it. */
void mh_symmetry_shuffle(const mh_symmetry *symmetry, gsl_rng *generator, double *point) {
    for (const mh_label_set *set = symmetry->sets; set < symmetry->sets + symmetry->count; set++)
        for (size_t label = 1; label < set->count; label++)
            for (size_t k = label, place = gsl_rng_uniform_int(generator, label + 1); k-- > place;)
                mh_swap_apply(&set->swaps[k], point);
}

const char *mh_symmetry_describe(mh_arena *arena, const mh_symmetry *symmetry,
                                 const mh_target *target) {
    mh_text text = mh_text_new(arena);
    for (size_t s = 0; s < symmetry->count; s++) {
        const mh_swap *swap = symmetry->sets[s].swaps;
        mh_text_add(&text, s ? ", or " : "");
        for (size_t k = 0; k < swap->count && k < MOST_NAMED; k++) {
            const mh_exchange *e = &swap->exchanges[k];
            const char *joint = k == 0 ? "" : k + 1 == swap->count ? " and " : ", ";
            mh_text_format(&text, "%s%s with ", joint, target->names[e->first]);
            if (e->first == e->second)
                mh_text_format(&text, "%g - ", e->sum);
            mh_text_add(&text, target->names[e->second]);
        }
        if (swap->count > MOST_NAMED)
            mh_text_format(&text, " and %zu more", swap->count - MOST_NAMED);
    }
    return text.data;
}
