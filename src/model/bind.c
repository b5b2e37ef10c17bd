/* Gives variables their values from outside the text: from the data, or from stored columns. */
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"
#include "model/compilation.h"

/* Without a declaration, one dimension is a vector and the last two of more are a matrix. */
static mh_tensor *bind_new(mh_compilation *job, const mh_variable *variable, size_t rank,
                           const size_t *sizes) {
    if (rank > MH_MAX_RANK)
        mh_context_refuse(job->context, "'%s' has %zu dimensions; the limit is %d",
                          variable->name->text, rank, MH_MAX_RANK);
    mh_type type = {rank == 0   ? MH_REAL
                    : rank == 1 ? MH_VECTOR
                                : MH_MATRIX,
                    rank > 2 ? (unsigned)rank - 2 : 0};
    return mh_trace_bind(job->tracer, variable, mh_tensor_new(job->context, type, sizes));
}

static mh_array get_array(mh_compilation *job, const mh_token *name) {
    mh_array array;
    /* Finding a token's place takes time, so it is done for a refusal only. */
    mh_place place = mh_data_has(job->data, name->text) ? MH_NOWHERE : mh_token_place(name);
    mh_escape_unless(&job->escape,
                     mh_data_get(job->data, name->text, place, &array, job->escape.error));
    return array;
}

/* Sizes of 1 may be missing or extra, as R writes a vector of one element as a number. */
static bool fits(const mh_array *array, const mh_tensor *declared) {
    if (array->count != declared->count)
        return false;
    for (size_t i = 0, j = 0, rank = mh_tensor_rank(declared); array->count > 0; i++, j++) {
        while (i < array->rank && array->sizes[i] == 1)
            i++;
        while (j < rank && declared->sizes[j] == 1)
            j++;
        if (i >= array->rank || j >= rank)
            break;
        if (array->sizes[i] != declared->sizes[j])
            return false;
    }
    return true;
}

static _Noreturn void refuse_sizes(mh_compilation *job, const mh_variable *variable,
                                   const mh_array *array) {
    mh_text found = mh_text_new(job->tracing);
    for (size_t i = 0; i < array->rank; i++)
        mh_text_format(&found, "%s%zu", i ? " by " : "", array->sizes[i]);
    mh_text_add(&found, array->rank ? " values" : "one number");
    mh_error_set(job->escape.error, MH_BAD_INPUT, mh_token_place(variable->name),
                 "the data have %s for '%s'; it is declared as %s", found.data,
                 variable->name->text,
                 mh_tensor_describe(job->context, mh_compilation_value(job, variable)));
    if (array->count)
        mh_error_note(job->escape.error, mh_array_place(array, 0), "they start here");
    mh_escape_take(&job->escape);
}

mh_array mh_bind_data(mh_compilation *job, const mh_variable *variable) {
    const mh_tensor *value = mh_trace_declare(job->tracer, variable);
    if (!value->count && !mh_data_has(job->data, variable->name->text))
        return (mh_array){0};
    mh_array array = get_array(job, variable->name);
    if (!fits(&array, value))
        refuse_sizes(job, variable, &array);
    for (size_t i = 0; i < array.count; i++) {
        double number = array.values[i];
        if (value->type.base == MH_INT &&
            !(number == floor(number) && number >= INT_MIN && number <= INT_MAX)) {
            char text[MH_NUMBER_ROOM];
            mh_number_format(text, number);
            MH_ESCAPE(&job->escape, mh_array_place(&array, i),
                      "%s is %s; it is declared int, a whole number of 32 bits",
                      mh_tensor_name_element(job->tracing, variable->name->text, value, i), text);
        }
        value->nodes[i] = mh_node_of(number);
    }
    return array;
}

/* Adds the indexes in the brackets at *at, and moves past them. False if they are no indexes. */
static bool read_brackets(const char **at, size_t *rank, size_t *indexes) {
    do {
        if (*rank == MH_MAX_RANK)
            return false;
        char *end;
        size_t index = indexes[(*rank)++] = strtoul(*at + 1, &end, 10);
        if (index < 1 || index > MH_MAX_COLUMNS)
            return false;
        *at = end;
    } while (**at == ',');
    return *(*at)++ == ']';
}

/* The indexes in a column's name, if it is `name` or an element of it; else false. The column
 * a[1]:2[3] of a tuple is element [1, 3] of a.2. */
static bool read_indexes(const char *column, const char *name, size_t *rank, size_t *indexes) {
    for (*rank = 0;; column++, name++) {
        if (*column == '[' && (!*name || *name == '.') &&
            (!read_brackets(&column, rank, indexes) || *column == '.'))
            return false;
        if (!*name || (*name != *column && !(*name == '.' && *column == ':')))
            return !*name && !*column;
    }
}

bool mh_column_belongs_to(const char *column, const char *name) {
    size_t rank, indexes[MH_MAX_RANK];
    return read_indexes(column, name, &rank, indexes);
}

static bool bind_columns(mh_compilation *job, const mh_variable *variable,
                         const mh_columns *known) {
    const char *name = variable->name->text;
    size_t rank = SIZE_MAX, found, sizes[MH_MAX_RANK] = {0}, indexes[MH_MAX_RANK];
    for (size_t i = 0; i < known->count; i++) {
        if (!read_indexes(known->names[i], name, &found, indexes))
            continue;
        if (rank != SIZE_MAX && rank != found)
            mh_context_refuse(job->context,
                              "the columns of '%s' differ in their number of indexes; "
                              "name one in backquotes",
                              name);
        rank = found;
        for (size_t k = 0; k < rank; k++)
            sizes[k] = indexes[k] > sizes[k] ? indexes[k] : sizes[k];
    }
    if (rank == SIZE_MAX)
        return false;
    mh_tensor *value = bind_new(job, variable, rank, sizes);
    mh_tensor_fill(value, mh_node_of(NAN));
    for (size_t i = 0; i < known->count; i++) {
        if (!read_indexes(known->names[i], name, &found, indexes))
            continue;
        size_t offset = 0;
        for (size_t k = 0; k < found; k++)
            offset = offset * sizes[k] + indexes[k] - 1;
        value->nodes[offset] = mh_tape_input(job->context->tape, i);
        if (mh_integers_find(known->integers, i))
            value->type = (mh_type){MH_INT, (unsigned)rank};
    }
    return true;
}

static _Noreturn void refuse_name(mh_compilation *job, const char *name, const mh_columns *known) {
    mh_guess guess = {.wrong = name};
    for (size_t i = 0; i < known->count; i++)
        mh_guess_offer(&guess,
                       mh_arena_text(job->tracing, known->names[i], strcspn(known->names[i], "[")));
    MH_EACH_DECLARATION (parameter, job, MH_BLOCK_PARAMETERS)
        mh_guess_offer(&guess, parameter->token->text);
    for (size_t i = 0; i < mh_data_count(job->data); i++)
        mh_guess_offer(&guess, mh_data_name(job->data, i));
    mh_context_refuse(
        job->context,
        "unknown name '%s'%s; a formula may use the parameters and the data, which has %s", name,
        mh_guess_hint(job->tracing, &guess),
        mh_data_count(job->data) ? mh_data_list(job->data) : "no variable");
}

void mh_bind_free_names(mh_compilation *job, const mh_columns *known) {
    for (const mh_variable *variable = job->syntax->free_names; variable;
         variable = variable->next) {
        const char *name = variable->name->text;
        job->context->at = variable->name;
        if (bind_columns(job, variable, known))
            continue;
        if (mh_data_has(job->data, name)) {
            mh_array array = get_array(job, variable->name);
            const mh_tensor *value = bind_new(job, variable, array.rank, array.sizes);
            for (size_t i = 0; i < array.count; i++)
                value->nodes[i] = mh_node_of(array.values[i]);
        } else if (strcmp(name, "pi") == 0 || strcmp(name, "inf") == 0) {
            *bind_new(job, variable, 0, NULL)->nodes = mh_node_of(*name == 'p' ? M_PI : INFINITY);
        } else {
            refuse_name(job, name, known);
        }
    }
}
