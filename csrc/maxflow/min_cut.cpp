#include "maxflow/min_cut.hpp"

#include <atomic>
#include <type_traits>

namespace pybqp::maxflow {
namespace {

// Passes over the edges that even out the excesses of each one's ends, overshooting as in
// successive over-relaxation. They have no branches, so they move the short-range flow far more
// cheaply than a search can. Four run at once, one behind the other, to overlap their latencies.
void smooth(Network<double>& net, Range own, Range range) {
  constexpr std::size_t kPasses = 4, kLag = 1 << 12;
  constexpr double kStep = 0.8125;  // a half would make the two equal
  double total = 0;
  for (std::size_t v = own.from; v < own.to; ++v) total += std::abs(net.nodes[v].excess);
  // Adding this rounds an amount to about 24 bits of the mean excess, so whole numbers stay exact.
  const double coarse = total / (own.to - own.from + 1) * 0x1p29;
  auto* const arcs = net.arcs.data();
  auto* const nodes = net.nodes.data();
  const auto even_out = [=](ArcIndex a) {
    auto &arc = arcs[a], &mate = arcs[arc.mate];
    if (!own.holds(arc.head) || !own.holds(mate.head)) return;
    double &from = nodes[mate.head].excess, &to = nodes[arc.head].excess;
    const double wanted = ((from - to) * kStep + coarse) - coarse;
    const double amount = std::min(std::max(wanted, -mate.residual), arc.residual);
    arc.residual -= amount;
    mate.residual += amount;
    from -= amount;
    to += amount;
  };
  const std::size_t count = range.to - range.from, lag = std::min(count / kPasses, kLag);
  const ArcIndex* const edges = net.edges.data() + range.from;
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t pass = 0; pass < kPasses; ++pass) {
      const std::size_t at = k + pass * lag;
      even_out(edges[at < count ? at : at - count]);
    }
  }
}

// A leaf settles with its one neighbour at once, and nothing need pass between them again. So
// chains and trees take linear time. Returns whether that has settled every edge.
template <class Amount>
bool drain_leaves(Network<Amount>& net) {
  int* const degree = net.labels.data();  // among the nodes that are left
  for (int v = 0; v < net.size; ++v) degree[v] = net.arcs_of(v).size();
  std::size_t settled = 0;
  for (int start = 0; start < net.size; ++start) {
    for (int v = start; degree[v] == 1; ++settled) {
      auto* arc = net.arcs_of(v).data();
      while (degree[arc->head] == 0) ++arc;
      Amount& back = net.arcs[arc->mate].residual;
      const Amount amount = std::clamp(net.nodes[v].excess, -back, arc->residual);
      arc->residual -= amount;
      back += amount;
      net.nodes[v].excess -= amount;
      degree[v] = 0;
      v = arc->head;
      net.nodes[v].excess += amount;
      --degree[v];
    }
  }
  return settled == net.links;
}

// Judged by a sample of the edges.
template <class Amount>
bool mostly_precedences(const Network<Amount>& net) {
  int balance = 0;
  for (std::size_t k = 0; k < net.links; k += net.links / 64 + 3) {
    balance += net.forward(k) >= net.kUnbounded / 2 ? 1 : -1;
  }
  return balance > 0;
}

}  // namespace

template <class Amount>
bool MinCut<Amount>::cut(const Lanes& offered) {
  const bool thin = net_.size > 256 && net_.links < net_.size + net_.size / 16u;
  if (thin && !meter_.stopped() && drain_leaves(net_)) {
    pseudoflow_.choose_reached();
    return true;
  }
  if (thin || meter_.stopped() || mostly_precedences(net_)) return pseudoflow_.cut();
  const auto ends = [this](std::size_t k) { return net_.ends(k); };
  return search(offered.fitted(net_.size, net_.links, ends)) || pseudoflow_.cut();
}

// Each lane searches its own nodes, and the search of the whole then goes on from their borders.
template <class Amount>
bool MinCut<Amount>::search(const Lanes& lanes) {
  links_.reserve(net_.size);
  const auto start = [&](BoykovKolmogorov<Amount>& trees, Range nodes, Range edges) {
    if constexpr (std::is_same_v<Amount, double>) smooth(net_, nodes, edges);
    return trees.search(edges.to - edges.from);
  };
  const Range all{0, static_cast<std::size_t>(net_.size)};
  BoykovKolmogorov<Amount> whole(net_, all, links_.data(), orphans_, meter_);
  if (lanes.count() == 1) return start(whole, all, {0, net_.links});

  const auto ends = [this](std::size_t k) { return net_.ends(k); };
  const std::vector<Range> edges = lanes.divide(net_.size, {0, net_.links}, ends);
  std::vector<std::vector<int>> borders(lanes.count());
  std::atomic<bool> done = true;
  lanes.each([&](int lane) {
    const Range own = lanes.share(lane, net_.size);
    WorkMeter meter(control_);
    std::vector<int> orphans;
    BoykovKolmogorov<Amount> trees(net_, own, links_.data(), orphans, meter);
    if (!start(trees, own, edges[lane])) done = false;
    borders[lane] = trees.leave();
  });
  return done && whole.resume(borders);
}

template class MinCut<double>;
template class MinCut<Exact>;

}  // namespace pybqp::maxflow
