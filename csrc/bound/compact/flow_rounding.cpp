#include "bound/compact/flow_rounding.hpp"

#include <bit>

namespace pybqp::bound::compact {
namespace {

using Amounts = std::vector<std::int64_t>;

Amounts fractions(const FlowGraph& graph, std::span<const std::int64_t> amounts,
                  std::int64_t unit) {
  std::vector<__int128> flow(amounts.begin(), amounts.end());
  graph.complete(flow);
  Amounts fraction(amounts.begin(), amounts.end());
  for (int a = graph.variables; a < graph.arcs(); ++a) {
    const auto rest = static_cast<std::int64_t>(flow[a] % unit);
    fraction.push_back(rest < 0 ? rest + unit : rest);
  }
  return fraction;
}

// `amounts` times `times / unit`, rounded as a circulation.
Amounts scaled(const FlowGraph& graph, std::span<const std::int64_t> amounts, int times,
               std::int64_t unit, Random& random) {
  Amounts whole(amounts.size()), rest(amounts.size());
  for (std::size_t j = 0; j < amounts.size(); ++j) {
    if (amounts[j] == 0) continue;
    const __int128 product = __int128{amounts[j]} * times;
    whole[j] = static_cast<std::int64_t>(product / unit);
    rest[j] = static_cast<std::int64_t>(product - __int128{whole[j]} * unit);
  }
  const Point up = FlowRounding(graph, rest, unit).draw(random);
  for (std::size_t j = 0; j < amounts.size(); ++j) whole[j] += up[j];
  return whole;
}

// Halves a sum of `count` points, until each is alone.
void split(const FlowGraph& graph, Amounts total, int count, Random& random,
           std::vector<Point>& points) {
  if (count == 1) return void(points.emplace_back(total.begin(), total.end()));
  Amounts half = scaled(graph, total, count / 2, count, random);
  for (std::size_t j = 0; j < total.size(); ++j) total[j] -= half[j];
  split(graph, std::move(half), count / 2, random, points);
  split(graph, std::move(total), count - count / 2, random, points);
}

}  // namespace

std::int64_t uniform_below(std::int64_t limit, Random& random) {
  const int spare = std::countl_zero(static_cast<std::uint64_t>(limit));
  for (;;) {
    if (const std::int64_t drawn = random.next() >> spare; drawn < limit) return drawn;
  }
}

FlowRounding::FlowRounding(const FlowGraph& graph, std::span<const std::int64_t> amounts,
                           std::int64_t unit)
    : graph_(graph),
      unit_(unit),
      fraction_(fractions(graph, amounts, unit)),
      left_(fraction_),
      incidence_(graph, [&](int a) { return is_fractional(a); }),
      place_(graph.nodes(), -1) {}

// A fractional arc at the node, other than the one that the walk came by. The size of its list if
// there is none.
int FlowRounding::next_end(int v, int arrived_by) {
  const auto ends = incidence_[v];
  const auto skip_whole = [&](int& k) {
    while (k < std::ssize(ends) && !is_fractional(Incidence::arc(ends[k]))) ++k;
    return k;
  };
  const int first = skip_whole(first_[v]);
  if (first == std::ssize(ends) || Incidence::arc(ends[first]) != arrived_by) return first;
  second_[v] = std::max(second_[v], first + 1);
  const int second = skip_whole(second_[v]);
  assert(second < std::ssize(ends));
  return second;
}

// The walk from this step on is a cycle. Afterwards it ends before its first whole arc.
void FlowRounding::push_round(std::size_t from, Random& random) {
  const auto cycle = std::span(walk_).subspan(from);
  std::int64_t forward = unit_, backward = unit_;
  for (const Step& step : cycle) {
    const std::int64_t along = step.end < 0 ? unit_ - left_[~step.end] : left_[step.end];
    forward = std::min(forward, unit_ - along), backward = std::min(backward, along);
  }
  const std::int64_t amount =
      uniform_below(forward + backward, random) < backward ? forward : -backward;
  std::size_t kept = walk_.size();
  for (std::size_t k = walk_.size(); k-- > from;) {
    const int a = Incidence::arc(walk_[k].end);
    left_[a] += walk_[k].end < 0 ? -amount : amount;
    if (!is_fractional(a)) kept = k;
  }
  for (std::size_t k = kept + 1; k < walk_.size(); ++k) place_[walk_[k].node] = -1;
  walk_.resize(kept + 1);
}

Point FlowRounding::draw(Random& random) {
  left_ = fraction_;
  first_.assign(graph_.nodes(), 0), second_.assign(graph_.nodes(), 0);
  for (int origin = 0; origin < graph_.nodes(); ++origin) {
    walk_.assign(1, {origin, 0});
    place_[origin] = 0;
    for (;;) {
      const int v = walk_.back().node;
      const int k = next_end(v, walk_.size() > 1 ? Incidence::arc(walk_.end()[-2].end) : -1);
      if (k == std::ssize(incidence_[v])) break;
      walk_.back().end = incidence_[v][k];
      const int w = Incidence::across(graph_, walk_.back().end);
      if (place_[w] >= 0) {
        push_round(place_[w], random);
      } else {
        place_[w] = static_cast<int>(walk_.size());
        walk_.push_back({w, 0});
      }
    }
    place_[origin] = -1;
  }
  Point x(graph_.variables);
  for (int j = 0; j < graph_.variables; ++j) {
    if (is_fractional(j)) left_[j] = uniform_below(unit_, random) < left_[j] ? unit_ : 0;  // a loop
    x[j] = left_[j] == unit_;
  }
  return x;
}

std::int64_t FlowRounding::weight() const {
  std::int64_t most = unit_;
  for (int a = 0; a < graph_.arcs(); ++a) {
    most = std::min(most, left_[a] == unit_ ? fraction_[a] : unit_ - fraction_[a]);
  }
  return most;
}

double Decomposition::take(Point& x) {
  FlowRounding rounding(graph_, amounts_, weight_);
  x = rounding.draw(random_);
  const std::int64_t taken = rounding.weight();
  for (int j = 0; j < graph_.variables; ++j) amounts_[j] -= taken * x[j];
  weight_ -= taken;
  return static_cast<double>(taken) / kShares;
}

std::vector<Point> stratified_points(const FlowGraph& graph, std::span<const std::int64_t> shares,
                                     int count, Random& random) {
  std::vector<Point> points;
  if (count > 0) split(graph, scaled(graph, shares, count, kShares, random), count, random, points);
  return points;
}

}  // namespace pybqp::bound::compact
