/* An array's elements are consecutive parameters, and their names tell their indices. */
#include "modes/axes.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "modes/ranges.h"

typedef struct {
    mh_arena *arena;
    const mh_target *target;
    mh_numbering *axes;
    size_t count;
} finding;

static mh_numbering *add_axis(finding *f, size_t labels) {
    mh_numbering axis = {labels, MH_NEW(f->arena, mh_swap, labels - 1)};
    MH_APPEND(f->arena, f->axes, f->count, axis);
    return &f->axes[f->count - 1];
}

static void add_exchange(const finding *f, mh_swap *swap, mh_exchange exchange) {
    MH_APPEND(f->arena, swap->exchanges, swap->count, exchange);
}

static size_t stem_length(const char *name) {
    return strcspn(name, "[");
}

/* Where the variable that begins at parameter `first` ends. */
static size_t end_of(const mh_target *target, size_t first) {
    size_t length = stem_length(target->names[first]), end = first + 1;
    while (end < target->dimension && target->names[first][length] &&
           strncmp(target->names[end], target->names[first], length + 1) == 0)
        end++;
    return end;
}

/* Index number `place` of a name such as a[2,3], from 0; or 0 if it has too few. */
static size_t index_of(const char *name, size_t place) {
    const char *at = strchr(name, '[');
    for (size_t k = 0; at && k < place; k++)
        at = strchr(at + 1, ',');
    return at ? strtoul(at + 1, NULL, 10) : 0;
}

/* In either order of storage, a step in one index is always the same number of parameters. */
static void add_index(finding *f, size_t first, size_t end, size_t place) {
    const char **names = f->target->names;
    size_t labels = index_of(names[end - 1], place), stride = 1;
    if (labels < 2 || labels > MH_MOST_LABELS)
        return;
    while (first + stride < end && index_of(names[first + stride], place) != 2)
        stride++;
    if ((end - first) % (stride * labels) != 0)
        return;
    mh_numbering *axis = add_axis(f, labels);
    for (size_t i = first; i < end; i++) {
        size_t label = (i - first) / stride % labels;
        if (label + 1 < labels)
            add_exchange(f, &axis->swaps[label], (mh_exchange){i, i + stride, 0});
    }
}

/* The first parameter of the variable that has `digit` where this one has a 1, and is as large. */
static size_t find_sibling(const mh_target *target, size_t first, size_t size, size_t digit) {
    const char *name = target->names[first];
    size_t at = stem_length(name) - 1;
    for (size_t i = 0; i + size <= target->dimension; i++) {
        const char *other = target->names[i];
        if (strncmp(other, name, at) == 0 && other[at] == (char)('0' + digit) &&
            strcmp(other + at + 1, name + at + 1) == 0)
            return end_of(target, i) == i + size ? i : SIZE_MAX;
    }
    return SIZE_MAX;
}

static void add_siblings(finding *f, size_t first, size_t end) {
    const char *name = f->target->names[first];
    size_t length = stem_length(name), firsts[9] = {first}, labels = 1;
    if (length < 2 || name[length - 1] != '1' || isdigit((unsigned char)name[length - 2]))
        return;
    while (labels < MH_COUNT(firsts) &&
           (firsts[labels] = find_sibling(f->target, first, end - first, labels + 1)) != SIZE_MAX)
        labels++;
    mh_numbering *axis = labels > 1 ? add_axis(f, labels) : NULL;
    for (size_t k = 0; k + 1 < labels; k++)
        for (size_t i = 0; i < end - first; i++)
            add_exchange(f, &axis->swaps[k], (mh_exchange){firsts[k] + i, firsts[k + 1] + i, 0});
}

static void add_reflection(finding *f, size_t i) {
    mh_link link = mh_link_of(f->target, i);
    if (link.has_coordinate && isfinite(link.lower + link.upper))
        add_exchange(f, add_axis(f, 2)->swaps, (mh_exchange){i, i, link.lower + link.upper});
}

mh_numbering *mh_axes_find(mh_arena *arena, const mh_target *target, size_t *count) {
    finding f = {.arena = arena, .target = target};
    for (size_t first = 0, end; first < target->dimension; first = end) {
        end = end_of(target, first);
        for (size_t place = 0; index_of(target->names[first], place) == 1; place++)
            add_index(&f, first, end, place);
        add_siblings(&f, first, end);
        if (end == first + 1)
            add_reflection(&f, first);
    }
    *count = f.count;
    return f.axes;
}
