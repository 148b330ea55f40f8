# cython: freethreading_compatible = True
"""Hands SciPy's BLAS and LAPACK to the core, so that no system library is needed."""

from cpython.pycapsule cimport PyCapsule_New
from scipy.linalg.cython_blas cimport dgemm, dsyrk, dtrsm, saxpy, sdot, sgemm
from scipy.linalg.cython_lapack cimport dpotrf, dpotrs


cdef extern from "support/blas.hpp" namespace "pybqp":
    """
    // SciPy's integers are 32 or 64 bits wide, depending on its build.
    template <class Integer, class... Rest>
    int integer_bytes(void (*)(char*, Integer*, Rest...)) { return sizeof(Integer); }
    """
    cdef struct BlasRoutines:
        int integer_bytes
        void *sdot
        void *saxpy
        void *dgemm
        void *sgemm
        void *dsyrk
        void *dpotrf
        void *dpotrs
        void *dtrsm

cdef extern from *:
    int integer_bytes(...)

cdef BlasRoutines table
table.integer_bytes = integer_bytes(dpotrf)
table.sdot = <void *> sdot
table.saxpy = <void *> saxpy
table.dgemm = <void *> dgemm
table.sgemm = <void *> sgemm
table.dsyrk = <void *> dsyrk
table.dpotrf = <void *> dpotrf
table.dpotrs = <void *> dpotrs
table.dtrsm = <void *> dtrsm

routines = PyCapsule_New(&table, b"pybqp._blas.routines", NULL)
