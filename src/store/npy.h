/* The header of NumPy's .npy format, and its elements as doubles. */
#ifndef MH_STORE_NPY_H
#define MH_STORE_NPY_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

enum { MH_NPY_HEADER = 128, MH_NPY_MOST_DIMENSIONS = 3 };

typedef struct {
    char kind; /* 'f', 'i', 'u' or 'b' */
    size_t item_size;
    bool big_endian, fortran_order;
    size_t rank, shape[MH_NPY_MOST_DIMENSIONS];
    size_t data_offset;
} mh_npy;

/* An array in C order and this machine's byte order, after a header of MH_NPY_HEADER bytes. */
mh_npy mh_npy_native(char kind, size_t item_size, size_t rank, const size_t *shape);
void mh_npy_format(const mh_npy *npy, char header[MH_NPY_HEADER]);

bool mh_npy_has_magic(const char *bytes, size_t size);

/* Reads the header at the start of `bytes`. Returns NULL, or what is wrong with it. The array's
 * size in bytes is known not to overflow. */
const char *mh_npy_parse(const char *bytes, size_t size, mh_npy *npy);

/* Element number `index` of the file at `bytes`. */
double mh_npy_element(const mh_npy *npy, const char *bytes, size_t index);

#endif
