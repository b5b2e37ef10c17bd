/* Stan's types. */
#ifndef MH_MODEL_VALUES_TYPE_H
#define MH_MODEL_VALUES_TYPE_H

#include <stdbool.h>
#include <stddef.h>

enum { MH_MAX_RANK = 8 };

typedef enum { MH_INT, MH_REAL, MH_VECTOR, MH_ROW_VECTOR, MH_MATRIX, MH_VOID, MH_TUPLE } mh_base;
extern const char *const mh_base_names[];

typedef struct {
    mh_base base;
    unsigned arrays; /* array dimensions round the base */
} mh_type;

/* How many indexes lead to a number, or to a tuple. */
static inline size_t mh_type_rank(mh_type type) {
    return type.arrays +
           (type.base == MH_MATRIX ? 2u : type.base > MH_REAL && type.base != MH_TUPLE);
}

/* The same type with reals for ints. */
static inline mh_type mh_type_real(mh_type type) {
    return (mh_type){type.base == MH_INT ? MH_REAL : type.base, type.arrays};
}

/* Whether a value of type `from` may stand where `to` is declared, a tuple's members aside. */
bool mh_type_accepts(mh_type to, mh_type from);

#endif
