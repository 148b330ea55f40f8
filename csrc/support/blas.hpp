// Dense linear algebra on the BLAS and LAPACK that the host supplies.
// Matrices are stored by columns; arguments follow the routine of the same name.
#pragma once

namespace pybqp {

struct BlasRoutines {
  int integer_bytes;  // 4, or 8 in an ILP64 build
  void *sdot, *saxpy, *dgemm, *sgemm, *dsyrk, *dpotrf, *dpotrs, *dtrsm;
};

class Blas {
 public:
  explicit Blas(const BlasRoutines& routines) : routines_(routines) {}

  float dot(int n, const float* x, const float* y) const;
  void axpy(int n, float alpha, const float* x, float* y) const;  // y += alpha x

  // C = alpha op(A) op(B) + beta C, with C of size m by n.
  void gemm(char trans_a, char trans_b, int m, int n, int k, double alpha, const double* a, int lda,
            const double* b, int ldb, double beta, double* c, int ldc) const;
  void gemm(char trans_a, char trans_b, int m, int n, int k, float alpha, const float* a, int lda,
            const float* b, int ldb, float beta, float* c, int ldc) const;

  // One triangle of C = alpha op(A) op(A)' + beta C.
  void syrk(char uplo, char trans, int n, int k, double alpha, const double* a, int lda,
            double beta, double* c, int ldc) const;

  // Cholesky factor in place; false if the matrix is not positive definite.
  bool potrf(char uplo, int n, double* a, int lda) const;
  void potrs(char uplo, int n, int columns, const double* a, int lda, double* b, int ldb) const;

  // B = B inverse(L'), for the lower triangle L of order n and m rows of B.
  void trsm(int m, int n, const double* l, int ldl, double* b, int ldb) const;

 private:
  BlasRoutines routines_;
};

}  // namespace pybqp
