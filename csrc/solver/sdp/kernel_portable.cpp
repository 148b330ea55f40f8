#include "solver/sdp/expand.hpp"

namespace pybqp::enumeration {
namespace {

struct Scalar {
  using Reals = float;
  using Words = std::uint32_t;
  static constexpr int kWidth = 1, kGroupBits = 6;

  static Reals reals(const Cell* from) { return from->real; }
  static Words words(const Cell* from) { return from->bits; }
  static Reals look_up(const float* table, Words spins) { return table[spins % (1 << kGroupBits)]; }
  static unsigned below(Reals a, float limit) { return a < limit; }
  static unsigned within(Reals a, float lower, float upper) { return (a >= lower) & (a <= upper); }
  static int count(unsigned kept) { return static_cast<int>(kept); }
  static void pack(Cell* to, Reals a, unsigned) { to->real = a; }
  static void pack(Cell* to, Words a, unsigned) { to->bits = a; }
};

}  // namespace

const Kernel kPortableKernel = {expand<Scalar>, Scalar::kGroupBits, 10};

}  // namespace pybqp::enumeration
