// Runs a piece of code with the widest vector instructions that are worth having.
#pragma once

namespace pybqp::constrained {

inline constexpr int kLanes = 8;
typedef float Floats __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));

// The numbers that start at `first`, as one vector.
inline Floats& lanes(float* first) { return *reinterpret_cast<Floats*>(first); }
inline const Floats& lanes(const float* first) { return *reinterpret_cast<const Floats*>(first); }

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

}  // namespace pybqp::constrained
