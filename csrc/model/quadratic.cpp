#include "model/quadratic.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>

#include "support/numeric.hpp"

namespace pybqp {
namespace {

// A stable counting sort by one end.
std::vector<Pair> sorted_by(const std::vector<Pair>& pairs, int variables, int Pair::* end) {
  std::vector<std::size_t> next(variables + 1);
  for (const Pair& pair : pairs) ++next[pair.*end + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Pair> sorted(pairs.size());
  for (const Pair& pair : pairs) sorted[next[pair.*end]++] = pair;
  return sorted;
}

}  // namespace

double Quadratic::value(const Point& x) const {
  assert(x.size() == linear.size());
  Sum sum = constant;
  for (int i = 0; i < size(); ++i) sum += linear[i] * x[i];
  for (const auto& [i, j, weight] : pairs) sum += weight * (x[i] & x[j]);
  return sum.value();
}

double Quadratic::ceiling() const {
  Sum sum = constant;
  for (const double weight : linear) sum += std::max(weight, 0.0);
  for (const Pair& pair : pairs) sum += std::max(pair.weight, 0.0);
  return sum.value();
}

double Quadratic::magnitude() const {
  double sum = std::abs(constant);
  for (const double weight : linear) sum += std::abs(weight);
  for (const Pair& pair : pairs) sum += std::abs(pair.weight);
  return sum;
}

void Quadratic::normalize() {
  const auto before = [](const Pair& a, const Pair& b) {
    return a.i != b.i ? a.i < b.i : a.j < b.j;
  };
  if (!std::is_sorted(pairs.begin(), pairs.end(), before)) {
    pairs = sorted_by(sorted_by(pairs, size(), &Pair::j), size(), &Pair::i);
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < pairs.size();) {
    Pair merged = pairs[k];
    Sum weight = merged.weight;
    while (++k < pairs.size() && !before(merged, pairs[k])) weight += pairs[k].weight;
    merged.weight = weight.value();
    error += std::abs(weight.residue());
    if (merged.weight != 0) pairs[kept++] = merged;
  }
  pairs.resize(kept);
}

Quadratic assemble(const Events& events, std::span<const double> coefficients, double constant) {
  Quadratic objective;
  objective.constant = constant;
  objective.pairs.reserve(events.size());
  std::vector<Sum> linear(events.variables);
  for (std::size_t t = 0; t < events.size(); ++t) {
    const auto [i, j] = std::minmax(events.first[t], events.second[t]);
    const double c = coefficients[t];
    if (i == j) {
      if (!events.differ[t]) linear[i] += c;
    } else if (events.differ[t]) {
      linear[i] += c;
      linear[j] += c;
      objective.pairs.push_back({i, j, -2 * c});
    } else {
      objective.pairs.push_back({i, j, c});
    }
  }
  objective.linear.reserve(linear.size());
  for (const Sum& sum : linear) {
    objective.linear.push_back(sum.value());
    objective.error += std::abs(sum.residue());
  }
  objective.normalize();
  return objective;
}

Adjacency::Adjacency(const Quadratic& objective)
    : start_(objective.size() + 1), links_(2 * objective.pairs.size()) {
  for (const Pair& pair : objective.pairs) {
    ++start_[pair.i + 1];
    ++start_[pair.j + 1];
  }
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  std::vector<std::size_t> next = start_;
  for (const auto& [i, j, weight] : objective.pairs) {
    links_[next[i]++] = {j, weight};
    links_[next[j]++] = {i, weight};
  }
}

}  // namespace pybqp
