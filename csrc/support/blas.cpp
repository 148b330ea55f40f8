#include "support/blas.hpp"

#include <cstdint>

namespace pybqp {
namespace {

// Fortran takes every scalar by address; arrays are addresses already.
template <class T>
T* address(T& value) {
  return &value;
}
template <class T>
T* address(T*& array) {
  return array;
}

template <class Result = void, class... Arguments>
Result call(void* routine, Arguments... arguments) {
  using Routine = Result (*)(decltype(address(arguments))...);
  return reinterpret_cast<Routine>(routine)(address(arguments)...);
}

// Runs `body` with a zero of the library's integer type.
template <class Body>
auto with_integer(const BlasRoutines& routines, Body body) {
  return routines.integer_bytes == 8 ? body(std::int64_t{}) : body(std::int32_t{});
}

}  // namespace

float Blas::dot(int n, const float* x, const float* y) const {
  return with_integer(
      routines_, [&]<class I>(I) { return call<float>(routines_.sdot, I(n), x, I(1), y, I(1)); });
}

void Blas::axpy(int n, float alpha, const float* x, float* y) const {
  with_integer(routines_,
               [&]<class I>(I) { call(routines_.saxpy, I(n), alpha, x, I(1), y, I(1)); });
}

void Blas::gemm(char trans_a, char trans_b, int m, int n, int k, double alpha, const double* a,
                int lda, const double* b, int ldb, double beta, double* c, int ldc) const {
  with_integer(routines_, [&]<class I>(I) {
    call(routines_.dgemm, trans_a, trans_b, I(m), I(n), I(k), alpha, a, I(lda), b, I(ldb), beta, c,
         I(ldc));
  });
}

void Blas::gemm(char trans_a, char trans_b, int m, int n, int k, float alpha, const float* a,
                int lda, const float* b, int ldb, float beta, float* c, int ldc) const {
  with_integer(routines_, [&]<class I>(I) {
    call(routines_.sgemm, trans_a, trans_b, I(m), I(n), I(k), alpha, a, I(lda), b, I(ldb), beta, c,
         I(ldc));
  });
}

void Blas::syrk(char uplo, char trans, int n, int k, double alpha, const double* a, int lda,
                double beta, double* c, int ldc) const {
  with_integer(routines_, [&]<class I>(I) {
    call(routines_.dsyrk, uplo, trans, I(n), I(k), alpha, a, I(lda), beta, c, I(ldc));
  });
}

bool Blas::potrf(char uplo, int n, double* a, int lda) const {
  return with_integer(routines_, [&]<class I>(I info) {
    call(routines_.dpotrf, uplo, I(n), a, I(lda), &info);
    return info == 0;
  });
}

void Blas::potrs(char uplo, int n, int columns, const double* a, int lda, double* b,
                 int ldb) const {
  with_integer(routines_, [&]<class I>(I info) {
    call(routines_.dpotrs, uplo, I(n), I(columns), a, I(lda), b, I(ldb), &info);
  });
}

void Blas::trsm(int m, int n, const double* l, int ldl, double* b, int ldb) const {
  with_integer(routines_, [&]<class I>(I) {
    call(routines_.dtrsm, 'R', 'L', 'T', 'N', I(m), I(n), 1.0, l, I(ldl), b, I(ldb));
  });
}

}  // namespace pybqp
