from glmgen_py._core.kernels cimport gg_error, gg_simd, gg_watch


cdef gg_watch new_watch() noexcept nogil
cdef int check(gg_error error) except -1 nogil
cdef gg_simd chosen_simd() noexcept nogil
