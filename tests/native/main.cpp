// The tests' entry point, and the few BLAS and LAPACK routines that the core calls, as plain loops.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include "support.hpp"

namespace pybqp::testing {
namespace {

template <class T>
T entry(const T* a, int ld, char trans, int i, int j) {
  return trans == 'N' ? a[i + j * ld] : a[j + i * ld];
}

float sdot(int* n, float* x, int*, float* y, int*) {
  float total = 0;
  for (int i = 0; i < *n; ++i) total += x[i] * y[i];
  return total;
}

void saxpy(int* n, float* alpha, float* x, int*, float* y, int*) {
  for (int i = 0; i < *n; ++i) y[i] += *alpha * x[i];
}

template <class T>
void gemm(char* ta, char* tb, int* m, int* n, int* k, T* alpha, T* a, int* lda, T* b, int* ldb,
          T* beta, T* c, int* ldc) {
  for (int j = 0; j < *n; ++j) {
    for (int i = 0; i < *m; ++i) {
      T total = 0;
      for (int l = 0; l < *k; ++l) total += entry(a, *lda, *ta, i, l) * entry(b, *ldb, *tb, l, j);
      c[i + j * *ldc] = *alpha * total + (*beta == 0 ? 0 : *beta * c[i + j * *ldc]);
    }
  }
}

// Entry (i, j) of the lower triangle, wherever it is stored.
double& lower(double* a, int ld, char uplo, int i, int j) {
  return uplo == 'L' ? a[i + j * ld] : a[j + i * ld];
}

void dsyrk(char* uplo, char* trans, int* n, int* k, double* alpha, double* a, int* lda,
           double* beta, double* c, int* ldc) {
  for (int j = 0; j < *n; ++j) {
    for (int i = j; i < *n; ++i) {
      double total = 0, &target = lower(c, *ldc, *uplo, i, j);
      for (int l = 0; l < *k; ++l)
        total += entry(a, *lda, *trans, i, l) * entry(a, *lda, *trans, j, l);
      target = *alpha * total + (*beta == 0 ? 0 : *beta * target);
    }
  }
}

void dpotrf(char* uplo, int* n, double* a, int* lda, int* info) {
  const auto at = [&](int i, int j) -> double& { return lower(a, *lda, *uplo, i, j); };
  for (int j = *info = 0; j < *n; ++j) {
    for (int i = j; i < *n; ++i) {
      for (int l = 0; l < j; ++l) at(i, j) -= at(i, l) * at(j, l);
      if (!(at(j, j) > 0)) return void(*info = j + 1);
      at(i, j) = i == j ? std::sqrt(at(j, j)) : at(i, j) / at(j, j);
    }
  }
}

void dpotrs(char* uplo, int* n, int* columns, double* a, int* lda, double* b, int* ldb, int*) {
  const auto at = [&](int i, int j) { return lower(a, *lda, *uplo, i, j); };
  for (double* x = b; x < b + *columns * *ldb; x += *ldb) {
    for (int i = 0; i < *n; x[i] /= at(i, i), ++i) {
      for (int l = 0; l < i; ++l) x[i] -= at(i, l) * x[l];
    }
    for (int i = *n - 1; i >= 0; x[i] /= at(i, i), --i) {
      for (int l = i + 1; l < *n; ++l) x[i] -= at(l, i) * x[l];
    }
  }
}

// Only B = B inverse(L'), which is all that the core asks for.
void dtrsm(char*, char*, char*, char*, int* m, int* n, double*, double* a, int* lda, double* b,
           int* ldb) {
  for (int j = 0; j < *n; ++j) {
    for (int i = 0; i < *m; ++i) {
      for (int l = 0; l < j; ++l) b[i + j * *ldb] -= b[i + l * *ldb] * a[j + l * *lda];
      b[i + j * *ldb] /= a[j + j * *lda];
    }
  }
}

}  // namespace

const BlasRoutines& plain_blas() {
  const auto address = [](auto* routine) { return reinterpret_cast<void*>(routine); };
  static const BlasRoutines routines{sizeof(int),           address(sdot),        address(saxpy),
                                     address(gemm<double>), address(gemm<float>), address(dsyrk),
                                     address(dpotrf),       address(dpotrs),      address(dtrsm)};
  return routines;
}

}  // namespace pybqp::testing
