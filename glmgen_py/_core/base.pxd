from libc.stdint cimport int64_t

from glmgen_py._core.kernels cimport gg_error, gg_simd, gg_watch


ctypedef struct Doubles:
    double *data
    int64_t n
    bint is_writable

cdef void *address_of(array) except? NULL
cdef Doubles doubles_in(values) except *
cdef gg_watch new_watch() noexcept nogil
cdef int check(gg_error error) except -1 nogil
cdef gg_simd chosen_simd() noexcept nogil
