#include "mincut/min_cut.hpp"

#include <type_traits>

namespace pybqp::mincut {
namespace {

// Passes over the edges that even out the excesses of each one's ends, overshooting as in
// successive over-relaxation. They have no branches, so they move the short-range flow far more
// cheaply than a search can. Four run at once, one behind the other, to overlap their latencies.
void smooth(Network<double>& net) {
  constexpr std::size_t kPasses = 4, kLag = 1 << 12;
  constexpr double kStep = 0.8125;  // a half would make the two equal
  double total = 0;
  for (int v = 0; v < net.size; ++v) total += std::abs(net.nodes[v].excess);
  // Adding this rounds an amount to about 24 bits of the mean excess, so whole numbers stay exact.
  const double coarse = total / net.size * 0x1p29;
  auto* const arcs = net.arcs.data();
  auto* const nodes = net.nodes.data();
  const auto even_out = [=](ArcIndex a) {
    auto &arc = arcs[a], &mate = arcs[arc.mate];
    double &from = nodes[mate.head].excess, &to = nodes[arc.head].excess;
    const double wanted = ((from - to) * kStep + coarse) - coarse;
    const double amount = std::min(std::max(wanted, -mate.residual), arc.residual);
    arc.residual -= amount;
    mate.residual += amount;
    from -= amount;
    to += amount;
  };
  const std::size_t count = net.links, lag = std::min(count / kPasses, kLag);
  const ArcIndex* const edges = net.edges.data();
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t pass = 0; pass < kPasses; ++pass) {
      const std::size_t at = k + pass * lag;
      even_out(edges[at < count ? at : at - count]);
    }
  }
}

}  // namespace

template <class Amount>
bool MinCut<Amount>::cut() {
  // Push-relabel takes linear time on a tree, where flow may have far to go.
  const bool thin = net_.size > 256 && net_.links < net_.size + net_.size / 16u;
  if (thin || watch_.stopped()) return preflow_.cut();
  if constexpr (std::is_same_v<Amount, double>) smooth(net_);
  return trees_.cut() || preflow_.cut();
}

template class MinCut<double>;
template class MinCut<Exact>;

}  // namespace pybqp::mincut
