// Finds each term's family and applies its factor f. A negative factor exchanges the two tails:
// the top p of f c is f times the bottom p of c.
#include "marginals/laws.hpp"

#include <algorithm>

#include "marginals/continuous.hpp"
#include "marginals/derived.hpp"
#include "marginals/discrete.hpp"
#include "marginals/moments.hpp"
#include "marginals/pert.hpp"
#include "marginals/tabulated.hpp"
#include "marginals/two_piece.hpp"

namespace pybqp {
namespace {

using namespace marginals;

// Calls random(law, f) for a coefficient that is f times a law with some spread, and otherwise
// constant(value).
template <class Constant, class Random>
inline auto visit(const Laws& laws, std::size_t t, Constant constant, Random random) {
  const double* a = laws.parameters.data() + 4 * t;
  const double f = laws.factor[t];
  const auto table = [&] { return laws.tables.data() + static_cast<std::size_t>(a[0]); };
  const auto sign = [](double x) { return x < 0 ? -1.0 : 1.0; };
  if (f == 0) return constant(0.0);
  switch (laws.family[t]) {
    case Family::constant:
      break;
    case Family::moments:
      if (a[1] == 0) break;
      return random(Moments{a[0], a[1], a[2], a[3]}, f);
    case Family::uniform:
      if (a[0] == a[1]) break;
      return random(Uniform{a[0], a[1]}, f);
    case Family::normal:
      if (a[1] == 0) break;
      return random(Normal{a[0], a[1]}, f);
    case Family::triangular:
      if (!(a[0] < a[2])) break;
      return random(Triangular{a[0], a[1], a[2]}, f);
    case Family::exponential:
      if (a[0] == 0) return constant(f * a[1]);
      return random(Exponential{std::abs(a[0]), sign(a[0]) * a[1]}, sign(a[0]) * f);
    case Family::pareto:
      if (a[1] == 0) return constant(0.0);
      return random(Pareto{a[0], std::abs(a[1])}, sign(a[1]) * f);
    case Family::lognormal:
      if (a[1] == 0) break;
      return random(Lognormal(std::abs(a[0]), a[1]), sign(a[0]) * f);
    case Family::discrete:
      if (a[1] == 1) return constant(f * a[2]);
      return random(Discrete(table(), static_cast<std::size_t>(a[1]), a[2]), f);
    case Family::tabulated:
      if (a[2] == 0) return constant(f * a[1]);
      return random(Tabulated(table(), sign(a[2]) * a[1], std::abs(a[2]), sign(a[2]) * a[3]),
                    sign(a[2]) * f);
    case Family::pert:
      if (!(a[0] < a[2])) break;
      return random(Pert{a[0], a[1], a[2]}, f);
    case Family::percentiles:
      if (!(a[0] < a[2])) break;
      return random(TwoPiece::through(a[0], a[1], a[2], a[3]), f);
    case Family::with_chance:
      return random(WithChance(laws.tables, static_cast<std::size_t>(a[0]), a[1], a[2], a[3]), f);
    case Family::top_share:
      return random(TopShare(laws.tables, static_cast<std::size_t>(a[0]), a[1], a[2], a[3]), f);
  }
  return constant(f * a[0]);
}

constexpr auto kItself = [](double value) { return value; };
constexpr auto kZero = [](double) { return 0.0; };

double end(const auto& law, double f, bool upper) {
  return f * (upper == (f > 0) ? law.highest() : law.lowest());
}

}  // namespace

double Laws::mean(std::size_t t) const {
  return visit(*this, t, kItself, [](const auto& law, double f) { return f * law.mean(); });
}

std::vector<double> Laws::means() const {
  std::vector<double> all(size());
  for (std::size_t t = 0; t < size(); ++t) all[t] = mean(t);
  return all;
}

double Laws::lowest(std::size_t t) const {
  return visit(*this, t, kItself, [](const auto& law, double f) { return end(law, f, false); });
}

double Laws::highest(std::size_t t) const {
  return visit(*this, t, kItself, [](const auto& law, double f) { return end(law, f, true); });
}

bool Laws::is_constant(std::size_t t) const {
  return visit(*this, t, [](double) { return true; }, [](const auto&, double) { return false; });
}

bool Laws::has_kinks(std::size_t t) const {
  if (family[t] >= Family::with_chance) {
    const auto random = [](const auto& law, double) {
      if constexpr (requires { law.has_kinks(); }) return law.has_kinks();
      return false;
    };
    return visit(*this, t, [](double) { return false; }, random);
  }
  if (family[t] != Family::moments && family[t] != Family::discrete) return false;
  return !is_constant(t) && (std::isfinite(lowest(t)) || std::isfinite(highest(t)));
}

std::vector<Laws::Kink> Laws::kinks(std::size_t t) const {
  const auto random = [](const auto& law, double f) {
    std::vector<Kink> found;
    if constexpr (requires { law.kinks(); }) found = law.kinks();
    if (f < 0) std::ranges::reverse(found);
    for (Kink& k : found) {
      k = f > 0 ? Kink{k.p, k.q, f * k.before, f * k.after}
                : Kink{k.q, k.p, f * k.after, f * k.before};
    }
    return found;
  };
  return visit(*this, t, [](double) { return std::vector<Kink>{}; }, random);
}

std::vector<Laws::Atom> Laws::atoms(std::size_t t) const {
  const auto random = [](const auto& law, double f) {
    std::vector<Atom> found;
    if constexpr (requires { law.atoms(); }) found = law.atoms();
    if (f < 0) std::ranges::reverse(found);
    for (Atom& atom : found) atom.value *= f;
    return found;
  };
  return visit(*this, t, [](double value) { return std::vector<Atom>{{value, 1}}; }, random);
}

double Laws::penalty(std::size_t t, double r) const {
  const auto certain = [r](double value) { return std::max(value - r, 0.0); };
  return visit(*this, t, certain, [&](const auto& law, double f) {
    const double own = r / f, sure = certain(f * law.mean());
    // Scaling rounds, so the ends are tested on both scales.
    if (!(end(law, f, false) < r && r < end(law, f, true))) return sure;
    if (!(law.lowest() < own && own < law.highest())) return sure;
    return sure + std::abs(f) * std::max(0.0, law.premium(own));
  });
}

Laws::Chance Laws::above(std::size_t t, double r) const {
  const auto certain = [r](double value) { return value > r ? Chance{1, 0} : Chance{0, 1}; };
  return visit(*this, t, certain, [&](const auto& law, double f) {
    if (!(r < end(law, f, true))) return Chance{0, 1};
    if (r < end(law, f, false) || r == -kInfinity) return Chance{1, 0};
    const double own = std::clamp(r / f, law.lowest(), law.highest());
    return f > 0 ? law.above(own, false) : opposite(law.above(own, true));
  });
}

double Laws::excess(std::size_t t, double p, double q) const {
  if (p <= 0 || q <= 0) return 0;
  return visit(*this, t, kZero, [=](const auto& law, double f) {
    return f > 0 ? f * law.excess(p, q) : -f * law.excess(q, p);
  });
}

double Laws::tail(std::size_t t, double p, double q) const {
  if (p <= 0) return 0;
  if (q <= 0) return mean(t);
  const auto random = [=](const auto& law, double f) {
    return f * (f > 0 ? law.top(p, q) : law.bottom(q, p));
  };
  return visit(*this, t, [p](double value) { return value * p; }, random);
}

double Laws::slope(std::size_t t, double p, double q) const {
  return visit(*this, t, kItself, [=](const auto& law, double f) {
    if (p <= 0 || q <= 0) return end(law, f, p <= 0);
    return f * (f > 0 ? law.slope(p, q) : law.slope(q, p));
  });
}

double Laws::curvature(std::size_t t, double p, double q) const {
  p = std::max(p, std::numeric_limits<double>::min());
  q = std::max(q, std::numeric_limits<double>::min());
  return visit(*this, t, kZero, [=](const auto& law, double f) {
    return f > 0 ? f * law.curvature(p, q) : -f * law.curvature(q, p);
  });
}

}  // namespace pybqp
