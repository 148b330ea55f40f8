// A small seeded generator (SplitMix64) that gives the same stream on every platform.
#pragma once

#include <cstdint>

namespace pybqp {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  int below(int limit) { return static_cast<int>((next() >> 32) * limit >> 32); }
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }

  // Close to a standard normal: enough for starting points and random hyperplanes.
  double bell() { return 2 * (uniform() + uniform() + uniform()) - 3; }

 private:
  std::uint64_t state_;
};

}  // namespace pybqp
