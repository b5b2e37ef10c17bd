/* A file is the magic, two version bytes, the length of the header (two bytes in version 1, four
 * in versions 2 and 3; least first), a Python dictionary padded with spaces, and the elements. */
#include "store/npy.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char MAGIC[] = "\223NUMPY";
static const bool HOST_IS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
enum { MAGIC_SIZE = 6, LENGTH_AT = 8, DICTIONARY_AT = 10, LONGEST_DICTIONARY = 1023 };

mh_npy mh_npy_native(char kind, size_t item_size, size_t rank, const size_t *shape) {
    mh_npy npy = {kind, item_size,    HOST_IS_BIG_ENDIAN && item_size > 1, false, rank,
                  {0},  MH_NPY_HEADER};
    memcpy(npy.shape, shape, rank * sizeof *shape);
    return npy;
}

void mh_npy_format(const mh_npy *npy, char header[MH_NPY_HEADER]) {
    char text[2 * MH_NPY_HEADER];
    const char *order = npy->item_size == 1 ? "|" : npy->big_endian ? ">" : "<";
    int length = sprintf(text, "{'descr': '%s%c%zu', 'fortran_order': False, 'shape': (%zu", order,
                         npy->kind, npy->item_size, npy->shape[0]);
    for (size_t i = 1; i < npy->rank; i++)
        length += sprintf(text + length, ", %zu", npy->shape[i]);
    length += sprintf(text + length, "), }");
    memset(text + length, ' ', sizeof text - (size_t)length);

    const char version_and_length[] = {1, 0, MH_NPY_HEADER - DICTIONARY_AT, 0};
    memcpy(header, MAGIC, MAGIC_SIZE);
    memcpy(header + MAGIC_SIZE, version_and_length, sizeof version_and_length);
    memcpy(header + DICTIONARY_AT, text, MH_NPY_HEADER - DICTIONARY_AT);
    header[MH_NPY_HEADER - 1] = '\n';
}

bool mh_npy_has_magic(const char *bytes, size_t size) {
    return size >= MAGIC_SIZE && memcmp(bytes, MAGIC, MAGIC_SIZE) == 0;
}

static uint64_t load(const char *bytes, size_t size, bool big_endian) {
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (unsigned char)bytes[big_endian ? i : size - 1 - i];
    return bits;
}

/* The text of the key's value, or "". */
static const char *find_value(const char *dictionary, const char *key) {
    const char *at = strstr(dictionary, key);
    if (!at)
        return "";
    at += strlen(key);
    return at + strspn(at, "'\": ");
}

static const char *parse_type(const char *at, mh_npy *npy) {
    static const char *const types[] = {"f8", "f4", "i8", "i4", "i2", "i1",
                                        "u8", "u4", "u2", "u1", "b1"};
    bool has_order = *at && strchr("<>|=", *at);
    for (size_t i = 0; has_order && i < MH_COUNT(types); i++)
        if (strncmp(at + 1, types[i], 2) == 0 && !isdigit((unsigned char)at[3])) {
            npy->kind = at[1];
            npy->item_size = (size_t)(at[2] - '0');
            npy->big_endian = *at == '>' || (*at == '=' && HOST_IS_BIG_ENDIAN);
            return NULL;
        }
    return "its elements are not plain numbers; float64, float32, integers and bool are read";
}

static const char *parse_shape(const char *at, mh_npy *npy) {
    if (*at++ != '(')
        return "its header has no shape";
    size_t bytes = npy->item_size;
    for (at += strspn(at, " "); isdigit((unsigned char)*at); at += strspn(at, "L, ")) {
        if (npy->rank == MH_NPY_MOST_DIMENSIONS)
            return "its array has more than 3 dimensions; 1 to 3 are read";
        char *end;
        size_t size = npy->shape[npy->rank++] = strtoull(at, &end, 10);
        at = end;
        if (__builtin_mul_overflow(bytes, size ? size : 1, &bytes) || bytes > SIZE_MAX / 16)
            return "its shape is too large";
    }
    if (*at != ')')
        return "its shape is damaged";
    return npy->rank ? NULL : "it holds one number; arrays of 1 to 3 dimensions are read";
}

const char *mh_npy_parse(const char *bytes, size_t size, mh_npy *npy) {
    if (!mh_npy_has_magic(bytes, size) || size < DICTIONARY_AT + 2)
        return "it has no .npy header";
    char version = bytes[MAGIC_SIZE];
    if (version < 1 || version > 3)
        return "its .npy version is unknown; 1 to 3 are read";
    size_t start = LENGTH_AT + (version == 1 ? 2 : 4);
    size_t length = load(bytes + LENGTH_AT, start - LENGTH_AT, false);
    if (length > size - start)
        return "its header is cut short";
    char dictionary[LONGEST_DICTIONARY + 1] = "";
    memcpy(dictionary, bytes + start, length < LONGEST_DICTIONARY ? length : LONGEST_DICTIONARY);

    *npy = (mh_npy){.data_offset = start + length};
    npy->fortran_order = *find_value(dictionary, "fortran_order") == 'T';
    const char *fault = parse_type(find_value(dictionary, "descr"), npy);
    return fault ? fault : parse_shape(find_value(dictionary, "shape"), npy);
}

static double float_of(uint64_t bits, size_t size) {
    double wide;
    float narrow;
    uint32_t low_bits = (uint32_t)bits;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &low_bits, sizeof narrow);
    return size == sizeof wide ? wide : narrow;
}

double mh_npy_element(const mh_npy *npy, const char *bytes, size_t index) {
    size_t size = npy->item_size;
    const char *at = bytes + npy->data_offset + index * size;
    uint64_t bits = load(at, size, npy->big_endian);
    if (npy->kind == 'f')
        return float_of(bits, size);
    uint64_t sign = (uint64_t)1 << (8 * size - 1) % 64;
    return npy->kind == 'i' ? (double)(int64_t)((bits ^ sign) - sign) : (double)bits;
}
