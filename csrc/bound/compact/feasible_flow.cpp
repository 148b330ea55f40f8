#include "bound/compact/feasible_flow.hpp"

#include <array>
#include <bit>
#include <stdexcept>

#include "bound/compact/flow_rounding.hpp"
#include "maxflow/min_cut.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound::compact {
namespace {

using maxflow::Exact;

// A flow within the bounds, in multiples of 1 / unit, with a surplus or a lack at some nodes.
class Pseudoflow {
 public:
  Pseudoflow(const FlowNetwork& net, std::vector<Exact> of_variables, std::int64_t unit)
      : net_(net), unit_(unit), flow_(std::move(of_variables)), surplus_(net.nodes()) {
    net.complete(flow_);
    for (int a = net.variables; a < net.arcs(); ++a) {
      move(a, std::clamp<Exact>(0, -below(a), above(a)));
    }
  }

  Exact operator[](int a) const { return flow_[a]; }
  Exact above(int a) const { return Exact{net_.upper[a]} * unit_ - flow_[a]; }
  Exact below(int a) const { return flow_[a] - Exact{net_.lower[a]} * unit_; }

  bool is_balanced() const { return std::ranges::count(surplus_, 0) == net_.nodes(); }

  // Settles what it can between neighbours.
  void balance_directly() {
    for (int a = 0; a < net_.arcs(); ++a) {
      const Exact here = surplus_[net_.tail[a]], there = surplus_[net_.head[a]];
      if (here > 0 && there < 0) move(a, std::min({here, -there, above(a)}));
      if (here < 0 && there > 0) move(a, -std::min({-here, there, below(a)}));
    }
  }

  // Sends each surplus up a spanning forest of the roomiest arcs. None gives over half its room.
  void balance_along_forest() {
    const std::vector<bool> in_forest = roomiest_forest();
    const Incidence incidence(net_, [&](int a) { return in_forest[a]; });
    std::vector<bool> is_seen(net_.nodes());
    std::vector<int> downward;
    for (int root = 0; root < net_.nodes(); ++root) {
      if (is_seen[root]) continue;
      const auto visit = [&](int v) {
        is_seen[v] = true;
        for (const int end : incidence[v]) {
          if (!is_seen[Incidence::across(net_, end)]) downward.push_back(end);
        }
      };
      std::size_t k = downward.size();
      for (visit(root); k < downward.size(); ++k) visit(Incidence::across(net_, downward[k]));
    }
    for (auto end = downward.rbegin(); end != downward.rend(); ++end) {
      const int a = Incidence::arc(*end);
      const Exact wanted = *end < 0 ? surplus_[net_.tail[a]] : -surplus_[net_.head[a]];
      move(a, std::clamp(wanted, -below(a) / 2, above(a) / 2));
    }
  }

  // A maximum flow from the surpluses to the lacks, within `1 / parts` of each arc's room.
  void balance_by_paths(int parts, Control& control) {
    if (is_balanced()) return;
    std::vector<int> used;
    maxflow::Network<Exact> residual(net_.nodes());
    for (int a = 0; a < net_.arcs(); ++a) {
      if (!is_link(a)) continue;
      used.push_back(a);
      residual.expect(net_.tail[a], net_.head[a]);
    }
    residual.allocate();
    for (int v = 0; v < net_.nodes(); ++v) residual.nodes[v].excess = surplus_[v];
    for (std::size_t k = 0; k < used.size(); ++k) {
      const int a = used[k];
      residual.link(k, net_.tail[a], net_.head[a], above(a) / parts, below(a) / parts);
    }
    Control alone(control, kInfinity, 1);
    maxflow::MinCut<Exact>(residual, alone).cut(Lanes(alone));
    for (std::size_t k = 0; k < used.size(); ++k) {
      move(used[k], residual.backward(k) - below(used[k]) / parts);
    }
  }

 private:
  bool is_link(int a) const { return net_.is_free(a) && net_.tail[a] != net_.head[a]; }

  void move(int a, Exact amount) {
    flow_[a] += amount;
    surplus_[net_.tail[a]] -= amount, surplus_[net_.head[a]] += amount;
  }

  // Kruskal's method, on rooms that count as equal within a factor of two.
  std::vector<bool> roomiest_forest() const {
    std::array<std::vector<int>, 64> by_room;
    for (int a = 0; a < net_.arcs(); ++a) {
      const auto room = static_cast<std::uint64_t>(std::min<Exact>({above(a), below(a), unit_}));
      if (is_link(a)) by_room[std::countl_zero(room | 1)].push_back(a);
    }
    UnionFind trees(net_.nodes());
    std::vector<bool> in_forest(net_.arcs());
    for (const auto& arcs : by_room) {
      for (const int a : arcs) {
        in_forest[a] = trees.find(net_.tail[a]) != trees.find(net_.head[a]);
        if (in_forest[a]) trees.join(net_.tail[a], net_.head[a]);
      }
    }
    return in_forest;
  }

  const FlowNetwork& net_;
  std::int64_t unit_;
  std::vector<Exact> flow_, surplus_;
};

// A number for each node's strong component in the residual graph, by Tarjan's method.
std::vector<int> strong_components(const FlowNetwork& net, const Pseudoflow& flow) {
  const Incidence incidence(net, [&](int a) { return net.is_free(a); });
  std::vector<int> component(net.nodes(), -1), number(net.nodes()), low(net.nodes());
  std::vector<int> scanned(net.nodes()), path, open;
  int count = 0;
  const auto enter = [&](int v) {
    number[v] = low[v] = ++count;
    path.push_back(v), open.push_back(v);
  };
  for (int root = 0; root < net.nodes(); ++root) {
    if (number[root] == 0) enter(root);
    while (!path.empty()) {
      const int v = path.back();
      if (scanned[v] < std::ssize(incidence[v])) {
        const int end = incidence[v][scanned[v]++], w = Incidence::across(net, end);
        if ((end < 0 ? flow.below(~end) : flow.above(end)) == 0 || component[w] >= 0) continue;
        number[w] == 0 ? enter(w) : void(low[v] = std::min(low[v], number[w]));
        continue;
      }
      path.pop_back();
      if (!path.empty()) low[path.back()] = std::min(low[path.back()], low[v]);
      for (; low[v] == number[v] && component[v] < 0; open.pop_back()) component[open.back()] = v;
    }
  }
  return component;
}

}  // namespace

// Two circulations differ by cycles of the residual graph, and none joins two strong components.
std::optional<FlowNetwork> tightened(FlowNetwork net, Control& control) {
  Pseudoflow flow(net, {net.lower.begin(), net.lower.begin() + net.variables}, 1);
  flow.balance_directly();
  flow.balance_by_paths(1, control);
  if (!flow.is_balanced()) return std::nullopt;
  const std::vector<int> component = strong_components(net, flow);
  for (int a = 0; a < net.arcs(); ++a) {
    if (component[net.tail[a]] == component[net.head[a]]) continue;
    net.lower[a] = net.upper[a] = static_cast<std::int32_t>(flow[a]);
  }
  return net;
}

// A small probability is worth far more than its size under a heavy tail, so arcs are emptied last.
void repair(const FlowNetwork& net, std::vector<std::int64_t>& shares, Control& control) {
  Pseudoflow flow(net, {shares.begin(), shares.end()}, kShares);
  if (flow.is_balanced()) return;
  flow.balance_along_forest();
  flow.balance_by_paths(2, control);
  flow.balance_by_paths(1, control);
  if (!flow.is_balanced()) throw std::logic_error("a feasible network was left out of balance");
  for (int j = 0; j < net.variables; ++j) shares[j] = static_cast<std::int64_t>(flow[j]);
}

}  // namespace pybqp::bound::compact
