#include "solver/sdp/expand.hpp"

#ifdef __AVX512F__
#include <immintrin.h>
#endif

namespace pybqp::enumeration {

#ifdef __AVX512F__
namespace {

struct Avx512 {
  using Reals = float __attribute__((vector_size(64)));
  using Words = std::uint32_t __attribute__((vector_size(64)));
  static constexpr int kWidth = 16, kGroupBits = 5;

  static Reals reals(const Cell* from) { return _mm512_loadu_ps(from); }
  static Words words(const Cell* from) { return Words(reals(from)); }
  static Reals look_up(const float* table, Words spins) {
    return _mm512_permutex2var_ps(_mm512_loadu_ps(table), __m512i(spins),
                                  _mm512_loadu_ps(table + kWidth));
  }
  static unsigned below(Reals a, float limit) {
    return _mm512_cmp_ps_mask(a, _mm512_set1_ps(limit), _CMP_LT_OQ);
  }
  static unsigned within(Reals a, float lower, float upper) {
    return _mm512_mask_cmp_ps_mask(_mm512_cmp_ps_mask(a, _mm512_set1_ps(lower), _CMP_GE_OQ), a,
                                   _mm512_set1_ps(upper), _CMP_LE_OQ);
  }
  static int count(unsigned kept) { return __builtin_popcount(kept); }
  // Compressing straight to memory is very slow on some processors.
  static void pack(Cell* to, Reals a, unsigned kept) {
    _mm512_storeu_ps(to, _mm512_mask_compress_ps(a, static_cast<__mmask16>(kept), a));
  }
  static void pack(Cell* to, Words a, unsigned kept) { pack(to, Reals(a), kept); }
};

}  // namespace

const Kernel kAvx512Kernel = {expand<Avx512>, Avx512::kGroupBits, 1};
#else
const Kernel kAvx512Kernel = {};
#endif

}  // namespace pybqp::enumeration
