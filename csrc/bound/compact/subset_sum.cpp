#include "bound/compact/subset_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pybqp::bound::compact {
namespace {

constexpr double kTrialsAnEntry = 24;

}  // namespace

void SubsetSum::Half::list(std::span<const double> vectors, std::span<const double> prices) {
  const std::size_t size = prices.size(), count = vectors.size() / size;
  entries = {{0, 0}};
  by_subset.resize(size << count), sums.resize(size << count);
  std::fill_n(by_subset.begin(), size, 0);
  for (std::size_t k = 0; k < count; ++k) {
    const double* vector = &vectors[k * size];
    const double worth = std::inner_product(prices.begin(), prices.end(), vector, 0.0);
    const std::size_t listed = entries.size();
    other.resize(2 * listed);
    for (std::size_t out = 0, a = 0, b = 0; out < 2 * listed; ++out) {
      const bool without =
          b == listed || (a < listed && entries[a].worth <= entries[b].worth + worth);
      other[out] =
          without ? entries[a] : Entry{entries[b].worth + worth, entries[b].subset | 1u << k};
      a += without, b += !without;
    }
    entries.swap(other);
    for (std::size_t s = 0; s < listed; ++s) {
      for (std::size_t d = 0; d < size; ++d) {
        by_subset[(listed + s) * size + d] = by_subset[s * size + d] + vector[d];
      }
    }
  }
  for (std::size_t e = 0; e < entries.size(); ++e) {
    for (std::size_t d = 0; d < size; ++d)
      sums[e * size + d] = by_subset[entries[e].subset * size + d];
  }
}

// Only pairs whose worth is just short of the ideal are held against the box. That window widens
// until one of them fits.
std::optional<SubsetSum::Found> SubsetSum::search(std::span<const double> vectors,
                                                  const Goal& goal) {
  const std::size_t size = goal.prices.size(), half = vectors.size() / size / 2;
  left_.list(vectors.first(half * size), goal.prices);
  right_.list(vectors.subspan(half * size), goal.prices);
  const auto &left = left_.entries, &right = right_.entries;
  const double range = left.back().worth - left[0].worth + right.back().worth - right[0].worth;
  const double noise = 1e-12 * (range + std::abs(goal.ideal));
  const double widest = std::min(goal.worst, goal.ideal - left[0].worth - right[0].worth + noise);
  const auto fits = [&](std::size_t a, std::size_t b) {
    bool inside = true;
    for (std::size_t d = 0; d < size; ++d) {
      const double sum = left_.sums[a * size + d] + right_.sums[b * size + d];
      inside &= (goal.low[d] <= sum) & (sum <= goal.high[d]);
    }
    return inside;
  };

  std::optional<Found> best;
  double trials = kTrialsAnEntry * (right.size() + 256.0);
  for (double window = std::max(0.1 * range / right.size(), goal.enough);; window *= 3) {
    double limit = window = std::min(window, widest);
    auto top = std::ssize(right) - 1;
    for (std::size_t a = 0; a < left.size() && trials > 0; ++a) {
      const double room = goal.ideal - left[a].worth;
      while (top >= 0 && right[top].worth > room + noise) --top;
      for (auto b = top; b >= 0 && room - right[b].worth <= limit; --b, --trials) {
        if (!fits(a, b)) continue;
        limit = room - right[b].worth;
        best = {left[a].subset | std::uint64_t(right[b].subset) << half, limit};
        if (limit <= goal.enough) return best;
        break;
      }
    }
    if (best || trials <= 0 || !(window < widest && window > 0)) return best;
  }
}

}  // namespace pybqp::bound::compact
