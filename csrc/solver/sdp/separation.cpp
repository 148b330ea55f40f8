#include "solver/sdp/separation.hpp"

#include <algorithm>
#include <bit>

#include "solver/tune.hpp"

namespace pybqp::sdp {
namespace {

constexpr float kLeastViolation = 0.02f;
constexpr double kMostTriples = 6e7;

// Floats that are not negative order like their bits, and a maximum of integers vectorises.
// The low bits give way to an index.
constexpr std::int32_t kIndexMask = 0xfff;
std::int32_t ranked(float value, int index) {
  return (std::bit_cast<std::int32_t>(value) & ~kIndexMask) | index;
}

std::uint16_t literal(int spin, bool negated) {
  return static_cast<std::uint16_t>(2 * spin + negated);
}

// A set of signed spins, with the inner product of their sum and every vector.
class Polygon {
 public:
  Polygon(const float* gram, int size) : gram_(gram), size_(size), field_(size), open_(size, 1) {}

  void add(int literal) { move(literal, 1); }
  void remove(int literal) { move(literal, -1); }
  float squared_length() const { return squared_length_; }

  // The literal that shortens the sum most.
  std::uint16_t best() const {
    std::int32_t top = -1;
    for (int i = 0; i < size_; ++i) {
      top = std::max(top, ranked((std::abs(field_[i]) + 1) * open_[i], i));
    }
    return literal(top & kIndexMask, field_[top & kIndexMask] > 0);
  }

 private:
  void move(int literal, float direction) {
    const int spin = literal / 2;
    const float sign = literal & 1 ? -direction : direction;
    squared_length_ += 2 * sign * field_[spin] + 1;
    open_[spin] -= direction;
    const float* row = gram_ + static_cast<std::size_t>(spin) * size_;
    for (int i = 0; i < size_; ++i) field_[i] += sign * row[i];
  }

  const float* gram_;
  int size_;
  std::vector<float> field_, open_;
  float squared_length_ = 0;
};

}  // namespace

std::vector<Cut> violated_triangles(const float* gram, int size, int most, Random& random) {
  struct Candidate {
    float violation;
    int i, j, k;
  };
  std::vector<Candidate> candidates;
  const double chance = kMostTriples / (std::pow(size, 3) / 6);
  for (int i = 0; i < size; ++i) {
    const float* a = gram + static_cast<std::size_t>(i) * size;
    for (int j = i + 1; j + 1 < size; ++j) {
      if (chance < 1 && random.uniform() > chance) continue;
      const float *b = gram + static_cast<std::size_t>(j) * size, ab = a[j];
      std::int32_t top = 0;
      for (int k = j + 1; k < size; ++k) {
        const float same = std::abs(a[k] + b[k]) - ab, apart = std::abs(a[k] - b[k]) + ab;
        top = std::max(top, ranked(same > apart ? same : apart, k));
      }
      const float violation = std::bit_cast<float>(top) - 1;
      if (violation > kLeastViolation) candidates.push_back({violation, i, j, top & kIndexMask});
    }
  }
  if (std::ssize(candidates) > most) {
    std::ranges::nth_element(candidates, candidates.begin() + most, std::greater(),
                             &Candidate::violation);
    candidates.resize(most);
  }

  std::vector<Cut> found;
  for (const auto& [violation, i, j, k] : candidates) {
    const float ij = gram[i * size + j], ik = gram[i * size + k], jk = gram[j * size + k];
    const bool apart = std::abs(ik - jk) + ij > std::abs(ik + jk) - ij;
    const bool negated = (apart ? ik - jk : ik + jk) > 0;
    found.push_back({{literal(i, false), literal(j, apart), literal(k, negated)}, 3});
  }
  return found;
}

std::vector<Cut> violated_polygons(const float* gram, int size, std::span<const Cut> seeds,
                                   int attempts, Random& random) {
  std::vector<Cut> found;
  for (int attempt = 0; attempt < attempts && !seeds.empty(); ++attempt) {
    Cut cut = seeds[random.below(static_cast<int>(seeds.size()))];
    cut.multiplier = 0;
    if (cut.count + 2 > std::min<int>(size, T(LONGEST, 7))) continue;
    Polygon polygon(gram, size);
    for (int a = 0; a < cut.count; ++a) polygon.add(cut.literals[a]);
    for (int added = 0; added < 2; ++added) polygon.add(cut.literals[cut.count++] = polygon.best());
    for (int step = 0, unchanged = 0; unchanged < cut.count && step < 3 * cut.count; ++step) {
      std::uint16_t& place = cut.literals[step % cut.count];
      const std::uint16_t old = place;
      polygon.remove(old);
      polygon.add(place = polygon.best());
      unchanged = place == old ? unchanged + 1 : 1;
    }
    if (polygon.squared_length() < 1 - T(PVIOL, 5) * kLeastViolation && cut.normalize()) found.push_back(cut);
  }
  return found;
}

}  // namespace pybqp::sdp
