// Runs a piece of code with the widest vector instructions that are worth having.
#pragma once

namespace pybqp {

inline constexpr int kLanes = 8;
using Floats = float __attribute__((vector_size(4 * kLanes)));

// The numbers that start at `first`, which need not be aligned, as one vector.
[[gnu::always_inline]] inline Floats lanes(const float* first) {
  Floats values;
  __builtin_memcpy(&values, first, sizeof values);
  return values;
}
[[gnu::always_inline]] inline Floats store(float* first, Floats values) {
  __builtin_memcpy(first, &values, sizeof values);
  return values;
}

#if defined(__x86_64__)
// The body, and all that it calls in its own file, is compiled a second time in here.
__attribute__((target("avx2,fma"), flatten)) void with_avx2(const auto& body) { body(); }
#endif

void wide(const auto& body) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(body);
#endif
  body();
}

}  // namespace pybqp
