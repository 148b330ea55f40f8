#include "bound/compact/flip_hull.hpp"

#include <numeric>

#include "bound/sides/boundary_pricing.hpp"
#include "bound/sides/smoothing.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound::compact {
namespace {

// A row on two free variables rules out x_i = a with x_j = b.
struct Conflict {
  int i, j;
  bool a, b;
};

// Variable i is flips[i] xor (u < level[i].p), for one uniform u.
class FlippedChain final : public CompactMixture {
 public:
  FlippedChain(const Events& events, const Point& flips, Chances level)
      : events_(events), flips_(flips), level_(std::move(level)) {}

  Chances chances() const override {
    Chances chance(events_.size(), {0, 0});
    for (std::size_t t = 0; t < events_.size(); ++t) {
      const int i = events_.first[t], j = events_.second[t];
      const double apart = distance(level_[i], level_[j]);
      const double share[2][2] = {{std::min(level_[i].q, level_[j].q), std::max(-apart, 0.0)},
                                  {std::max(apart, 0.0), std::min(level_[i].p, level_[j].p)}};
      for (const int a : {0, 1}) {
        for (const int b : {0, 1}) {
          const bool holds = events_.differ[t] ? a != b : a && b;
          (holds ? chance[t].p : chance[t].q) += share[a ^ flips_[i]][b ^ flips_[j]];
        }
      }
    }
    return chance;
  }

  Described described() const override {
    std::vector<double> on, off;
    for (const auto [p, q] : level_) on.push_back(p), off.push_back(q);
    return {"FlippedChain", {{"on", std::move(on)}, {"off", std::move(off)}, {"flips", flips_}}};
  }

  std::vector<Point> stratified(int count, Random&) const override {
    std::vector<Point> points(count, flips_);
    for (int k = 0; k < count; ++k) {
      for (std::size_t i = 0; i < flips_.size(); ++i) points[k][i] ^= k + 0.5 < count * level_[i].p;
    }
    return points;
  }

 private:
  const Events& events_;
  const Point& flips_;
  Chances level_;
};

class FlipHull final : public Hull {
 public:
  FlipHull(const Model& model, const Fixings& fixed, Point flips,
           std::span<const Conflict> conflicts, std::span<const Occurs> occurs);

  const Program& program() const override { return program_; }
  std::unique_ptr<CompactMixture> mixture(std::span<const double> z) const override;

 private:
  int add_column(double start) {
    program_.start.push_back(start);
    return static_cast<int>(program_.start.size()) - 1;
  }
  // The row a x_i + b x_j + c z_column <= limit, where x may be fixed and c may be 0.
  void add_row(int i, double a, int j, double b, int column, double c, double limit);
  int add_pair(const Model& model, std::size_t t);

  const Events& events_;
  const Point flips_;
  Program program_;
  linalg::Sparse by_row_, needs_;  // `needs_` has a column for each variable, after the flips
};

FlipHull::FlipHull(const Model& model, const Fixings& fixed, Point flips,
                   std::span<const Conflict> conflicts, std::span<const Occurs> occurs)
    : events_(model.events), flips_(std::move(flips)) {
  for (const auto value : fixed) {
    program_.of_variable.push_back(value == kFree ? add_column(0.5) : value ? kAlways : kNever);
  }
  for (std::size_t t = 0; t < events_.size(); ++t) {
    program_.of_term.push_back(occurs[t] == Occurs::never    ? kNever
                               : occurs[t] == Occurs::always ? kAlways
                                                             : add_pair(model, t));
  }
  std::vector<std::pair<int, int>> arcs;
  for (const auto [i, j, a, b] : conflicts) {
    add_row(i, a ? 1 : -1, j, b ? 1 : -1, 0, 0, a + b - 1);
    arcs.push_back(a != flips_[i] ? std::pair(i, j) : std::pair(j, i));
  }
  std::ranges::sort(arcs);
  for (std::size_t i = 0, k = 0; i < fixed.size(); ++i, needs_.end_column()) {
    for (; k < arcs.size() && arcs[k].first == i; ++k) needs_.add(arcs[k].second, 1);
  }
  by_row_.rows = static_cast<int>(program_.start.size());
  program_.matrix = std::exchange(by_row_, {}).transposed();
  program_.is_equation.assign(program_.limit.size(), 0);
  program_.is_capped.assign(program_.start.size(), 1);
  program_.is_condensed = true;
}

void FlipHull::add_row(int i, double a, int j, double b, int column, double c, double limit) {
  for (const auto& [variable, factor] : {std::pair(i, a), std::pair(j, b)}) {
    const int own = program_.of_variable[variable];
    if (own >= 0 && factor != 0) by_row_.add(own, factor);
    if (own == kAlways) limit -= factor;
  }
  if (c != 0) by_row_.add(column, c);
  by_row_.end_column();
  program_.limit.push_back(limit);
}

int FlipHull::add_pair(const Model& model, std::size_t t) {
  const int i = events_.first[t], j = events_.second[t];
  const bool differ = events_.differ[t], gains = model.laws.highest(t) > 0;
  const int same = differ ? kNever : kAlways;  // beside this, the event is the other variable
  if (i == j && differ) return kNever;
  if (i == j || program_.of_variable[j] == same) return program_.of_variable[i];
  if (program_.of_variable[i] == same) return program_.of_variable[j];
  const int own = add_column(differ ? 0.5 : 0.25);
  if (!gains && !(model.laws.lowest(t) < 0)) return own;
  if (differ && gains) add_row(i, -1, j, -1, own, 1, 0), add_row(i, 1, j, 1, own, 1, 2);
  if (differ && !gains) add_row(i, 1, j, -1, own, -1, 0), add_row(i, -1, j, 1, own, -1, 0);
  if (!differ && gains) add_row(i, -1, j, 0, own, 1, 0), add_row(i, 0, j, -1, own, 1, 0);
  if (!differ && !gains) add_row(i, 1, j, 1, own, -1, 1);
  return own;
}

// From the top down, each variable raises those that it needs to its own level.
std::unique_ptr<CompactMixture> FlipHull::mixture(std::span<const double> z) const {
  std::vector<double> on(flips_.size());
  for (std::size_t i = 0; i < on.size(); ++i) {
    const int column = program_.of_variable[i];
    const double p = column < 0 ? column == kAlways : std::clamp(z[column], 0.0, 1.0);
    on[i] = flips_[i] ? 1 - p : 1 - (1 - p);  // so that its complement is exact
  }
  std::vector<int> order(needs_.index.empty() ? 0 : on.size()), open;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](int i) { return on[i]; });
  for (const int top : order) {
    for (open = {top}; !open.empty();) {
      const int i = open.back();
      open.pop_back();
      for (auto k = needs_.start[i]; k < needs_.start[i + 1]; ++k) {
        if (on[needs_.index[k]] < on[i])
          on[needs_.index[k]] = on[i], open.push_back(needs_.index[k]);
      }
    }
  }
  Chances level;
  for (const double p : on) level.push_back({p, 1 - p});
  return std::make_unique<FlippedChain>(events_, flips_, std::move(level));
}

// What the rows rule out, if none has more than two free variables.
std::optional<std::vector<Conflict>> find_conflicts(const Constraints& rows, const Fixings& fixed) {
  std::vector<Conflict> conflicts;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto row = rows.row(r);
    std::vector<std::size_t> free;
    Sum rest;
    for (std::size_t k = 0; k < row.index.size(); ++k) {
      if (fixed[row.index[k]] == kFree) free.push_back(k);
      if (fixed[row.index[k]] == 1) rest += row.value[k];
    }
    if (free.size() > 2) return {};
    for (int state = 0; state < 1 << free.size(); ++state) {
      Sum activity = rest;
      for (std::size_t k = 0; k < free.size(); ++k)
        activity += (state >> k & 1) * row.value[free[k]];
      if (row.lower <= activity.value() && activity.value() <= row.upper) continue;
      if (free.size() < 2) return {};
      conflicts.push_back({row.index[free[0]], row.index[free[1]], (state & 1) != 0, state > 1});
    }
  }
  return conflicts;
}

}  // namespace

Recognised flip_hull(const Model& model, const Structure& structure, Control& control) {
  const Events& events = model.events;
  const int n = events.variables;
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (events.first[t] != events.second[t] && model.laws.lowest(t) < 0 &&
        model.laws.highest(t) > 0) {
      return {nullptr, "a pair's coefficient can have either sign"};
    }
  }
  const auto* presolved = structure.find<PresolvedRows>();
  const auto conflicts =
      presolved ? find_conflicts(model.constraints, presolved->fixed) : std::nullopt;
  if (!conflicts) return {nullptr, "a row is more than a rule between two variables"};
  const auto occurs = propagate_events(events, structure, control);

  // Node i stands for a variable as it is, and n + i for the same flipped.
  UnionFind sides(2 * n);
  const auto relate = [&](int i, int j, bool opposite) {
    sides.join(i, j + n * opposite), sides.join(n + i, j + n * !opposite);
  };
  for (const auto [i, j, a, b] : *conflicts) relate(i, j, a == b);
  for (std::size_t t = 0; t < events.size(); ++t) {
    const int i = events.first[t], j = events.second[t];
    if (i == j || occurs[t] != Occurs::maybe) continue;
    if (presolved->fixed[i] != kFree || presolved->fixed[j] != kFree) continue;
    if (model.laws.highest(t) > 0) relate(i, j, events.differ[t]);
    if (model.laws.lowest(t) < 0) relate(i, j, !events.differ[t]);
  }
  Point flips(n);
  for (int i = 0; i < n; ++i) {
    if (sides.find(i) == sides.find(n + i)) {
      return {nullptr, "no flips make every pair reward agreement"};
    }
    flips[i] = sides.find(i) > sides.find(n + i);
  }
  const auto flipped = std::to_string(std::ranges::count(flips, 1));
  return {std::make_unique<FlipHull>(model, presolved->fixed, std::move(flips), *conflicts, occurs),
          "pairs that reward agreement once " + flipped + " variables are flipped"};
}

}  // namespace pybqp::bound::compact
