// Linear rows lower <= a'x <= upper, stored by rows.
#pragma once

#include <cassert>
#include <cstdint>
#include <span>
#include <vector>

#include "model/events.hpp"
#include "support/numeric.hpp"

namespace pybqp {

// Rows arrive with their tolerance already applied: decimal rows scaled to coprime integers, the
// others with their bounds widened by a few units in the last place. So `holds` is exact, and
// it alone defines feasibility. A missing side is infinite.
struct Constraints {
  struct Row {
    std::span<const std::int32_t> index;  // ascending, no repeats
    std::span<const double> value;        // no zeros
    double lower, upper;
  };

  std::vector<std::int64_t> start = {0};
  std::vector<std::int32_t> index;
  std::vector<double> value, lower, upper;

  std::size_t size() const { return lower.size(); }
  bool empty() const { return lower.empty(); }

  Row row(std::size_t r) const {
    const std::size_t from = start[r], count = start[r + 1] - start[r];
    return {std::span(index).subspan(from, count), std::span(value).subspan(from, count), lower[r],
            upper[r]};
  }

  void add(const Row& added) {
    assert(added.index.size() == added.value.size());
    index.insert(index.end(), added.index.begin(), added.index.end());
    value.insert(value.end(), added.value.begin(), added.value.end());
    start.push_back(static_cast<std::int64_t>(index.size()));
    lower.push_back(added.lower);
    upper.push_back(added.upper);
  }

  bool holds(const Point& x) const {
    for (std::size_t r = 0; r < size(); ++r) {
      Sum sum;
      for (auto k = start[r]; k < start[r + 1]; ++k) {
        if (x[index[k]]) sum += value[k];
      }
      if (sum.value() < lower[r] || sum.value() > upper[r]) return false;
    }
    return true;
  }
};

}  // namespace pybqp
