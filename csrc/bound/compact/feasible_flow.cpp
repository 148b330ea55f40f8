#include "bound/compact/feasible_flow.hpp"

#include <array>
#include <bit>

#include "bound/compact/flow_rounding.hpp"
#include "maxflow/min_cut.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound::compact {
namespace {

using maxflow::Exact;

// Above this total surplus, a maximum flow to mend it gets so many seconds, and more for each arc.
constexpr Exact kFarOff = kShares >> 10;
constexpr double kLeastSeconds = 0.1, kSecondsPerArc = 1e-6;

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

  bool is_balanced() const { return total_surplus() == 0; }

  Exact total_surplus() const {
    Exact total = 0;
    for (const Exact one : surplus_) total += std::max<Exact>(one, 0);
    return total;
  }

  // Settles what it can between neighbours.
  void balance_directly() {
    for (int a = 0; a < net_.arcs(); ++a) {
      const Exact here = surplus_[net_.tail[a]], there = surplus_[net_.head[a]];
      if (here > 0 && there < 0) move(a, std::min({here, -there, above(a)}));
      if (here < 0 && there > 0) move(a, -std::min({-here, there, below(a)}));
    }
  }

  // Passes a node's surplus on over its arcs, in proportion to their flows. On a path without
  // cycles that is all it takes, and the flow keeps its probabilities of each next step.
  void pass_on(int v, std::span<const int> ends) {
    if (surplus_[v] == 0) return;
    Exact leaving = 0;
    int largest = -1;
    for (const int a : ends) {
      if (a < 0) continue;
      leaving += flow_[a];
      if (largest < 0 || flow_[a] > flow_[largest]) largest = a;
    }
    if (largest < 0) return;
    const double growth = static_cast<double>(surplus_[v]) / std::max<double>(leaving, 1);
    for (const int a : ends) {
      if (a < 0) continue;
      const auto has = static_cast<std::int64_t>(flow_[a]);
      move(a, static_cast<std::int64_t>(std::clamp<double>(growth * has, -has, unit_ - has)));
    }
    move(largest, std::clamp(surplus_[v], -below(largest), above(largest)));
  }

  // Sends each surplus up a spanning forest of the roomiest arcs. None gives over half its room.
  void balance_along_forest() {
    if (is_balanced()) return;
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

FeasibleFlows::FeasibleFlows(FlowNetwork net, const Blas& blas)
    : net_(std::move(net)),
      free_variables_(net_, [&](int a) { return a < net_.variables && net_.is_free(a); }),
      downstream_(topological_order(net_, free_variables_)),
      blas_(blas) {}

// Two circulations differ by cycles of the residual graph, and none joins two strong components.
std::optional<FeasibleFlows> FeasibleFlows::of(FlowNetwork net, Control& control) {
  Pseudoflow flow(net, {net.lower.begin(), net.lower.begin() + net.variables}, 1);
  flow.balance_directly();
  flow.balance_by_paths(1, control);
  if (!flow.is_balanced()) return std::nullopt;
  const std::vector<int> component = strong_components(net, flow);
  for (int a = 0; a < net.arcs(); ++a) {
    if (component[net.tail[a]] == component[net.head[a]]) continue;
    net.lower[a] = net.upper[a] = static_cast<std::int32_t>(flow[a]);
  }
  FeasibleFlows flows(std::move(net), control.blas());
  for (int j = 0; j < flows.net_.variables; ++j) flows.known_.push_back(flow[j] == 1);
  return flows;
}

bool FeasibleFlows::is_one_path() const {
  std::int64_t units = 0;
  for (const auto supply : net_.supplies()) units += std::max<std::int64_t>(supply, 0);
  return units == 1 && std::ssize(downstream_) == net_.nodes();
}

// A small probability is worth far more than its size under a heavy tail, so arcs are emptied last.
std::vector<std::int64_t> FeasibleFlows::near(std::vector<std::int64_t> shares) const {
  Pseudoflow flow(net_, {shares.begin(), shares.end()}, kShares);
  for (const int v : downstream_) flow.pass_on(v, free_variables_[v]);
  flow.balance_along_forest();
  const bool is_far = flow.total_surplus() > kFarOff;
  Statistics unread;
  Control control(is_far ? kLeastSeconds + kSecondsPerArc * net_.arcs() : kInfinity, 1, 0, blas_,
                  unread);
  flow.balance_by_paths(2, control);
  flow.balance_by_paths(1, control);
  const bool is_mended = flow.is_balanced();
  assert(is_mended || is_far);
  for (int j = 0; j < net_.variables; ++j) {
    shares[j] = is_mended ? static_cast<std::int64_t>(flow[j]) : known_[j] * kShares;
  }
  return shares;
}

bool mend_along_forest(const FlowNetwork& net, std::vector<std::int64_t>& shares) {
  Pseudoflow flow(net, {shares.begin(), shares.end()}, kShares);
  flow.balance_along_forest();
  for (int j = 0; j < net.variables; ++j) shares[j] = static_cast<std::int64_t>(flow[j]);
  return flow.is_balanced();
}

}  // namespace pybqp::bound::compact
