#include "mincut/parametric.hpp"

#include <stdexcept>

#include "mincut/gather.hpp"
#include "mincut/pool.hpp"
#include "mincut/supermodular.hpp"

namespace pybqp {
namespace {

using namespace mincut;

struct Totals {
  void operator+=(const Totals& other) {
    lower += other.lower;
    upper += other.upper;
    size += other.size;
  }

  Sum lower, upper;
  double size = 0;  // of all that went into them
};

// Values the persistences and r of some terms with the true laws.
Totals value_terms(const Model& model, const Ledger& ledger, Range range) {
  const auto& [n, first, second, differ] = model.events;
  Totals totals;
  for (std::size_t t = range.from; t < range.to; ++t) {
    const Rank a = ledger.rank[first[t]], b = ledger.rank[second[t]];
    const auto [p, q] = chance_of(std::min(a, b));
    const double r = ledger.r[t], penalty = model.laws.penalty(t, r);
    totals.upper += penalty;
    totals.size += penalty;
    if (differ[t] && a != b) {
      (totals.lower += r * chance_of(std::max(a, b)).p) -= r * p;
      totals.size += std::abs(r);
    } else if (!differ[t] && p > 0) {
      const double tail = model.laws.tail(t, p, q);
      totals.lower += tail;
      totals.size += std::abs(tail);
    }
  }
  return totals;
}

template <class Amount>
Totals decompose(const Model& model, const Precedence& order, std::span<const double> shift,
                 const ChainProof& proof, Control& control) {
  const Lanes lanes(control, model.events.size());
  Ledger ledger{model.laws, shift, proof.r};
  const auto [whole, certain] = gather(model.events, order, ledger, lanes);
  if (whole.nodes > 0) Pool<Amount>(ledger, control).settle(whole);

  Totals totals = lanes.sum(model.events.size(),
                            [&](Range range) { return value_terms(model, ledger, range); });
  totals.lower += model.offset;
  (totals.upper += model.offset) += certain;
  totals.upper += lanes.sum(proof.on.size(), [&](Range range) {
    Sum surplus;
    for (std::size_t i = range.from; i < range.to; ++i) {
      const auto [p, q] = chance_of(ledger.rank[i]);
      proof.on[i] = p;
      proof.off[i] = q;
      surplus += ledger.surplus[i];
    }
    return surplus;
  });
  return totals;
}

}  // namespace

ChainBounds parametric_cut(const Model& model, double tolerance, const ChainProof& proof,
                           Control& control) {
  const Supermodular objective(model.events, model.laws);
  if (objective.obstacle || first_other_row(model.constraints)) {
    throw std::invalid_argument("the problem is not of the polynomial case");
  }
  const Precedence order(model.constraints, model.events.variables);
  if (!order.feasible) return {-kInfinity, -kInfinity, Status::optimal};

  for (bool exact = false;; exact = true) {
    const Totals totals =
        (exact ? decompose<Exact> : decompose<double>)(model, order, objective.shift, proof,
                                                       control);
    const double lower = totals.lower.value(), upper = std::max(totals.upper.value(), lower);
    const double gap = upper - lower, scale = std::max(std::abs(lower), std::abs(upper));
    if (gap <= std::max(tolerance, 1e-12) * scale) return {lower, upper, Status::optimal};
    if (control.stopped()) return {lower, upper, control.reason()};
    if (exact) {
      const bool rounding = gap <= 256 * kEpsilon * totals.size + 1e-280;
      return {lower, upper, rounding ? Status::optimal : Status::iteration_limit};
    }
  }
}

}  // namespace pybqp
