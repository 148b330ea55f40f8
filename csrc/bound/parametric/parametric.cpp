#include "bound/parametric/parametric.hpp"

#include <stdexcept>

#include "bound/parametric/gather.hpp"
#include "bound/parametric/pool.hpp"
#include "presolve/supermodular.hpp"

namespace pybqp {
namespace {

using namespace parametric;

// What the penalties may still add up to at the least probability that a level can have.
double thinnest_tails(const Laws& laws) {
  double size = 0;
  for (const double mean : laws.means()) size += std::abs(mean);
  return 1e-290 * size + kUnderflow;
}

struct Totals {
  void operator+=(const Totals& other) {
    lower += other.lower;
    upper += other.upper;
    size += other.size;
  }

  double gap() const { return upper.value() - lower.value(); }

  bool within(double tolerance) const {
    return gap() <= tolerance * std::max(std::abs(lower.value()), std::abs(upper.value()));
  }
  // For sides that differ by rounding alone.
  ChainBounds met() const { return {lower.value(), lower.value(), Status::optimal}; }

  ChainBounds bounds(Status status) const {
    if (gap() < 0 && -gap() <= kRounding * size) return met();
    return {lower.value(), upper.value(), status};
  }

  Sum lower, upper;
  double size = 0;  // of all that went into them
};

// Values the persistences and r of some terms with the true laws. A term that never counts or
// always does has no penalty, since in a heavy tail no finite r would bring it near its limit.
Totals value_terms(const Model& model, const Precedence& order, const Workspace& workspace,
                   Range range) {
  const auto& [n, first, second, differ] = model.events;
  Totals totals;
  for (std::size_t t = range.from; t < range.to; ++t) {
    const int i = first[t], j = second[t];
    const bool decided = differ[t] || !order.allows(i, j) || order.forces(i, j);
    const Rank a = workspace.rank[i], b = workspace.rank[j];
    const auto [p, q] = chance_of(std::min(a, b));
    const double r = workspace.r[t], penalty = decided ? 0 : model.laws.penalty(t, r);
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
  Workspace workspace{model.laws, shift, proof.r};
  const auto [whole, certain] = gather(model.events, order, workspace, lanes);
  if (whole.nodes > 0) Pool<Amount>(workspace, control).split_all(whole);

  Totals totals = lanes.sum(model.events.size(), [&](Range range) {
    return value_terms(model, order, workspace, range);
  });
  totals.lower += model.offset;
  (totals.upper += model.offset) += certain;
  totals.upper += lanes.sum(proof.on.size(), [&](Range range) {
    Sum surplus;
    for (std::size_t i = range.from; i < range.to; ++i) {
      const auto [p, q] = chance_of(workspace.rank[i]);
      proof.on[i] = p;
      proof.off[i] = q;
      surplus += workspace.surplus[i];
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

  Totals best = decompose<double>(model, order, objective.shift, proof, control);
  if (best.within(tolerance)) return best.bounds(Status::optimal);
  if (best.within(kRounding)) return best.met();
  if (control.stopped()) return best.bounds(control.reason());

  // Rounding has left a gap. The first proof is kept until there is a better one.
  std::vector<double> on(proof.on.size()), off(on.size()), r(proof.r.size());
  const Totals exact = decompose<Exact>(model, order, objective.shift, {on, off, r}, control);
  if (exact.gap() < best.gap()) {
    best = exact;
    std::ranges::copy(on, proof.on.begin());
    std::ranges::copy(off, proof.off.begin());
    std::ranges::copy(r, proof.r.begin());
  }
  if (best.within(tolerance)) return best.bounds(Status::optimal);
  if (best.gap() <= kRounding * best.size + thinnest_tails(model.laws)) return best.met();
  return best.bounds(control.stopped() ? control.reason() : Status::iteration_limit);
}

}  // namespace pybqp
