// A subset of a few vectors whose sum lies in a box and is worth the most, found by meeting in the
// middle (Horowitz and Sahni 1974).
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace pybqp::bound::compact {

class SubsetSum {
 public:
  struct Goal {
    std::span<const double> low, high, prices;
    double ideal;          // what no sum in the box is worth more than
    double enough, worst;  // shortfalls from that: to stop at, and to accept
  };
  struct Found {
    std::uint64_t subset;  // bit k for vector k
    double shortfall;
  };

  // Time and memory grow with the square root of the number of subsets. It may miss the best.
  std::optional<Found> search(std::span<const double> vectors, const Goal& goal);

 private:
  struct Half {
    struct Entry {
      double worth;
      std::uint32_t subset;
    };
    void list(std::span<const double> vectors, std::span<const double> prices);

    std::vector<Entry> entries, other;    // by ascending worth
    std::vector<double> sums, by_subset;  // `sums` in the order of the entries
  };

  Half left_, right_;
};

}  // namespace pybqp::bound::compact
