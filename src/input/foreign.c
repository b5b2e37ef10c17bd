#include "input/foreign.h"

#include <string.h>

#define MAGIC(offset, bytes) offset, bytes, sizeof(bytes) - 1

static const char AS_TEXT[] = "it must be plain text, such as CSV";
static const char FROM_HDF5[] =
    "convert it in Python: for the chains of ArviZ or PyMC, "
    "arviz.from_netcdf(FILE).to_dataframe(groups='posterior', include_coords=False)"
    ".to_csv('chains.csv'); for emcee's, "
    "numpy.save('chains.npy', emcee.backends.HDFBackend(FILE).get_chain()); for data, "
    "xarray.open_dataset(FILE).to_dataframe().to_csv('data.csv'), or h5py and numpy.savetxt";
static const char FROM_R[] =
    "load it in R, and save chains with write.csv(posterior::as_draws_df(x), 'chains.csv'), or "
    "data with write.csv or dump";
static const char FROM_PANDAS[] = "load it with pandas, and save it with to_csv";

static const struct {
    size_t offset;
    const char *bytes;
    size_t length;
    const char *kind, *advice;
} FORMATS[] = {
    {MAGIC(0, "PK\3\4"), "a workbook or a zip archive", AS_TEXT},
    {MAGIC(0, "\xd0\xcf\x11\xe0"), "a workbook", AS_TEXT},
    {MAGIC(0, "\x93NUMPY"), "a NumPy array", AS_TEXT},
    {MAGIC(0, "\x89HDF\r\n\x1a\n"), "HDF5 or NetCDF-4", FROM_HDF5},
    {MAGIC(0, "CDF\1"), "NetCDF", FROM_HDF5},
    {MAGIC(0, "CDF\2"), "NetCDF", FROM_HDF5},
    {MAGIC(0, "CDF\5"), "NetCDF", FROM_HDF5},
    {MAGIC(0, "MATLAB 5.0 MAT-file"), "a MAT-file", "save it with writetable or writematrix"},
    {MAGIC(0, "MATLAB 7.3 MAT-file"), "a MAT-file", "save it with writetable or writematrix"},
    {MAGIC(512, "\x89HDF\r\n\x1a\n"), "HDF5", FROM_HDF5},
    {MAGIC(0, "X\n\0\0\0\2"), "an RDS file", FROM_R},
    {MAGIC(0, "X\n\0\0\0\3"), "an RDS file", FROM_R},
    {MAGIC(0, "RDX2\nX\n"), "an RData file", FROM_R},
    {MAGIC(0, "RDX3\nX\n"), "an RData file", FROM_R},
    {MAGIC(0, "RDA2\nA\n"), "an RData file", FROM_R},
    {MAGIC(0, "RDA3\nA\n"), "an RData file", FROM_R},
    {MAGIC(0, "PAR1\x15"), "Parquet", FROM_PANDAS},
    {MAGIC(0, "ARROW1\0"), "Arrow or Feather", FROM_PANDAS},
    {MAGIC(0, "\x80\4\x95"), "a Python pickle", FROM_PANDAS},
    {MAGIC(0, "\x80\5\x95"), "a Python pickle", FROM_PANDAS},
    {MAGIC(257, "ustar\0"), "a tar archive", "unpack it with tar -xf"},
    {MAGIC(257, "ustar  \0"), "a tar archive", "unpack it with tar -xf"},
    {MAGIC(0, "\x1f\x8b"), "compressed with gzip twice", "unpack it with gzip -d"},
    {MAGIC(0, "\x1f\x9d"), "compressed with compress", "unpack it with gzip -d"},
    {MAGIC(4, "1AY&SY"), "compressed with bzip2", "unpack it with bzip2 -d"},
    {MAGIC(0, "\3757zXZ\0"), "compressed with xz", "unpack it with xz -d"},
    {MAGIC(0, "\x28\xb5\x2f\xfd"), "compressed with zstd", "unpack it with zstd -d"},
    {MAGIC(0, "\x04\x22\x4d\x18"), "compressed with lz4", "unpack it with lz4 -d"},
    {MAGIC(0, "7z\xbc\xaf\x27\x1c"), "a 7-Zip archive", "unpack it with 7z x"},
};

mh_status mh_foreign_check(const mh_source *file, const char *bytes, size_t length,
                           mh_error *error) {
    for (size_t i = 0; i < MH_COUNT(FORMATS); i++)
        if (length >= FORMATS[i].offset + FORMATS[i].length &&
            memcmp(bytes + FORMATS[i].offset, FORMATS[i].bytes, FORMATS[i].length) == 0)
            return MH_REFUSE(error, ((mh_place){.source = file}), "the file is %s; %s",
                             FORMATS[i].kind, FORMATS[i].advice);
    return MH_OK;
}
