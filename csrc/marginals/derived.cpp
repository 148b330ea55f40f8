#include "marginals/derived.hpp"

#include <algorithm>
#include <limits>

namespace pybqp::marginals {
namespace {

// Less of a law than this beyond the constant makes the way there a cliff.
constexpr double kCliff = 1e-10;

// The part of a share, which leaves out `rest`, that is not in its first p; q = 1 - p.
double remainder_of(double share, double rest, double p, double q) {
  return std::max(p < q ? share - p : q - rest, 0.0) / share;
}

}  // namespace

Laws Derived::mirror_image(const double& factor) const {
  Laws laws = base();
  laws.factor = {&factor, 1};
  return laws;
}

Chance Derived::base_above(double r, bool ties) const {
  const double factor = -record_[5];
  return ties ? opposite(mirror_image(factor).above(0, -r)) : base().above(0, r);
}

double Derived::base_bottom(double p, double q) const {
  const double factor = -record_[5];
  return -mirror_image(factor).tail(0, q, p);
}

double Derived::base_shortfall(double r) const {
  const double factor = -record_[5];
  return mirror_image(factor).penalty(0, -r);
}

WithChance::Place WithChance::place(double p, double q) const {
  const Chance start = level({kept(0), kept(1)}, false), end = level({kept(0), kept(1)}, true);
  if (p < q ? p < start.p : q > start.q) {
    return {1, p / chance_, std::max(remainder_of(chance_, miss(), p, q), kept(1))};
  }
  if (p < q ? p > end.p : q < end.q) {
    return {-1, std::max(remainder_of(chance_, miss(), q, p), kept(0)), q / chance_};
  }
  return {0, 0, 0};
}

Chance WithChance::level(Chance own, bool under_constant) const {
  return {chance_ * own.p + (under_constant ? miss() : 0),
          chance_ * own.q + (under_constant ? 0 : miss())};
}

double WithChance::lowest() const { return std::min(base().lowest(0), otherwise_); }
double WithChance::highest() const { return std::max(base().highest(0), otherwise_); }

double WithChance::premium(double r) const {
  if (r >= mean_) return chance_ * base().penalty(0, r) + miss() * std::max(otherwise_ - r, 0.0);
  return chance_ * base_shortfall(r) + miss() * std::max(r - otherwise_, 0.0);
}

Chance WithChance::above(double r, bool ties) const {
  return level(base_above(r, ties), ties ? otherwise_ >= r : otherwise_ > r);
}

double WithChance::top(double p, double q) const {
  const Place at = place(p, q);
  if (at.side == 0) return otherwise_ * p + surplus();
  return chance_ * base().tail(0, at.p, at.q) + (at.side < 0 ? miss() * otherwise_ : 0);
}

double WithChance::bottom(double p, double q) const {
  const Place at = place(p, q);
  if (at.side == 0) return otherwise_ * q - shortfall();
  return chance_ * base_bottom(at.p, at.q) + (at.side > 0 ? miss() * otherwise_ : 0);
}

double WithChance::excess(double p, double q) const {
  const Place at = place(p, q);
  if (at.side == 0) return q * surplus() + p * shortfall();
  const double lead = miss() * (kept(2) - kept(3));  // the mean of X, less this law's
  return std::max(chance_ * base().excess(0, at.p, at.q) + lead * (at.side > 0 ? p : -q), 0.0);
}

double WithChance::slope(double p, double q) const {
  const Place at = place(p, q);
  if (at.side == 0) return otherwise_;
  const double own = base().slope(0, at.p, at.q);
  return at.side > 0 ? std::max(own, otherwise_) : std::min(own, otherwise_);
}

double WithChance::curvature(double p, double q) const {
  const Place at = place(p, q);
  if (at.side == 0) return 0;
  return std::min(base().curvature(0, at.p, at.q) / chance_, std::numeric_limits<double>::max());
}

bool WithChance::has_kinks() const {
  return base().has_kinks(0) || otherwise_ < edge(false) || otherwise_ > edge(true);
}

double WithChance::edge(bool upper) const {
  const double end = upper ? base().highest(0) : base().lowest(0);
  if (kept(upper ? 0 : 1) >= kCliff) return end;
  for (const auto& kink : base().kinks(0)) {
    if ((upper ? kink.p : kink.q) <= kCliff) return end;
  }
  return upper ? base().slope(0, kCliff, 1 - kCliff) : base().slope(0, 1 - kCliff, kCliff);
}

std::vector<Laws::Kink> WithChance::kinks() const {
  const double c = otherwise_;
  std::vector<Laws::Kink> found;
  const auto add = [&](Chance own, bool under_constant, double before, double after) {
    const auto [p, q] = level(own, under_constant);
    if (before > after) found.push_back({p, q, before, after});
  };
  add({kept(0), kept(1)}, true, c, edge(true));
  for (const auto& [p, q, before, after] : base().kinks(0)) {
    add({p, q}, false, before, std::max(after, c));
    add({p, q}, true, std::min(before, c), after);
  }
  add({kept(0), kept(1)}, false, edge(false), c);
  return found;
}

std::vector<Laws::Atom> WithChance::atoms() const {
  std::vector<Laws::Atom> found = base().atoms(0);
  if (found.empty()) return found;
  for (Laws::Atom& atom : found) atom.mass *= chance_;
  auto at = std::ranges::lower_bound(found, otherwise_, {}, &Laws::Atom::value);
  if (at == found.end() || at->value != otherwise_) at = found.insert(at, {otherwise_, 0});
  at->mass += miss();
  return found;
}

Chance TopShare::level(Chance own) const {
  return {std::min(own.p / share_, 1.0), remainder_of(share_, 1 - share_, own.p, own.q)};
}

double TopShare::premium(double r) const {
  return base().penalty(0, r) / share_ - std::max(mean_ - r, 0.0);
}

Chance TopShare::above(double r, bool ties) const {
  return ties && r <= cut_ ? Chance{1, 0} : level(base_above(r, ties));
}

double TopShare::top(double p, double q) const {
  return base().tail(0, share_ * p, rest(q)) / share_;
}

double TopShare::bottom(double p, double q) const { return mean_ * q - excess(p, q); }

double TopShare::excess(double p, double q) const {
  const double found = (base().excess(0, share_ * p, rest(q)) - p * kept(0)) / share_;
  if (q > 1e-4) return std::max(found, 0.0);
  // The difference has lost its digits here, but the bottom q lies between two known values.
  return std::max({std::min(found, (mean_ - cut_) * q), (mean_ - slope(p, q)) * q, 0.0});
}

double TopShare::slope(double p, double q) const {
  return std::max(base().slope(0, share_ * p, rest(q)), cut_);
}

double TopShare::curvature(double p, double q) const {
  return share_ * base().curvature(0, share_ * p, rest(q));
}

std::vector<Laws::Kink> TopShare::kinks() const {
  std::vector<Laws::Kink> found;
  for (const auto& kink : base().kinks(0)) {
    const auto [p, q] = level({kink.p, kink.q});
    if (kink.after >= cut_ && q > 0) found.push_back({p, q, kink.before, kink.after});
  }
  return found;
}

std::vector<Laws::Atom> TopShare::atoms() const {
  std::vector<Laws::Atom> found = base().atoms(0);
  std::erase_if(found, [&](const Laws::Atom& atom) { return atom.value < cut_; });
  for (Laws::Atom& atom : found) atom.mass /= share_;
  if (!found.empty()) found.front().mass = above(cut_, false).q;
  return found;
}

}  // namespace pybqp::marginals
