"""The HDF5 library that h5py has loaded, for the few calls that h5py does not wrap."""

import sys
from typing import Any

import cffi
import h5py

ffi: Any = cffi.FFI()
ffi.cdef("""
    typedef int64_t hid_t;
    typedef int (*set_local_t)(hid_t, hid_t, hid_t);
    typedef size_t (*filter_t)(unsigned, size_t, const unsigned *, size_t, size_t *, void **);
    typedef struct {
        int version, id;
        unsigned encoder_present, decoder_present;
        const char *name;
        set_local_t can_apply, set_local;
        filter_t filter;
    } H5Z_class2_t;

    void *H5allocate_memory(size_t, bool);
    int H5free_memory(void *);
    hid_t H5Pcopy(hid_t);
    hid_t H5Tcopy(hid_t);
    int H5Pmodify_filter(hid_t, int, unsigned, size_t, const unsigned *);
""")

# Windows finds a loaded library by its name. Elsewhere a module's symbols include those that it links.
hdf5: Any = ffi.dlopen("hdf5.dll" if sys.platform == "win32" else h5py.h5z.__file__)


def replace_buffer(buffer: Any, capacity: Any, content: Any) -> int:
    """Hand a filter's result to HDF5, and return its size.

    The buffer never shrinks: as HDF5 copies a dataset, it puts the next chunk there without a check.
    """
    size = len(content)
    if size > capacity[0]:
        larger = hdf5.H5allocate_memory(size, False)
        if not larger:
            raise MemoryError
        spent, buffer[0], capacity[0] = buffer[0], larger, size
        hdf5.H5free_memory(spent)
    ffi.memmove(buffer[0], content, size)
    return size
