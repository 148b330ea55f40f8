#include "solver/sdp/expand.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace pybqp::enumeration {

#ifdef __AVX2__
namespace {

// For each set of lanes, the permutation that brings them to the front.
struct Packings {
  alignas(32) std::int32_t lanes[256][8] = {};

  constexpr Packings() {
    for (int kept = 0; kept < 256; ++kept) {
      for (int lane = 0, next = 0; lane < 8; ++lane) {
        if (kept >> lane & 1) lanes[kept][next++] = lane;
      }
    }
  }
};
constexpr Packings kPackings;

struct Avx2 {
  using Reals = float __attribute__((vector_size(32)));
  using Words = std::uint32_t __attribute__((vector_size(32)));
  static constexpr int kWidth = 8, kGroupBits = 3;

  static Reals reals(const Cell* from) { return _mm256_loadu_ps(&from->real); }
  static Words words(const Cell* from) { return Words(reals(from)); }
  static Reals look_up(const float* table, Words spins) {
    return _mm256_permutevar8x32_ps(_mm256_loadu_ps(table), __m256i(spins));
  }
  static unsigned below(Reals a, float limit) { return _mm256_movemask_ps(__m256(a < limit)); }
  static unsigned within(Reals a, float lower, float upper) {
    return _mm256_movemask_ps(__m256((a >= lower) & (a <= upper)));
  }
  static int count(unsigned kept) { return __builtin_popcount(kept); }
  static void pack(Cell* to, Reals a, unsigned kept) {
    const auto order = _mm256_load_si256(reinterpret_cast<const __m256i*>(kPackings.lanes[kept]));
    _mm256_storeu_ps(&to->real, _mm256_permutevar8x32_ps(a, order));
  }
  static void pack(Cell* to, Words a, unsigned kept) { pack(to, Reals(a), kept); }
};

}  // namespace

const Kernel kAvx2Kernel = {expand<Avx2>, Avx2::kGroupBits, 2};
#else
const Kernel kAvx2Kernel = {};
#endif

}  // namespace pybqp::enumeration
