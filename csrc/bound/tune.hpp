#pragma once
#include <cstdio>
#include <cstdlib>
namespace pybqp::bound {
inline double P(const char* name, double fallback) {
  const char* v = getenv(name);
  return v ? atof(v) : fallback;
}
}  // namespace pybqp::bound
