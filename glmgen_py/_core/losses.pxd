from glmgen_py._core.kernels cimport gg_loss


cdef class Loss:
    cdef gg_loss loss
    cdef readonly str name
