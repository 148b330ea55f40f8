#include "solver/network_simplex.hpp"

#include "support/work_meter.hpp"

namespace pybqp {
namespace {

using maxflow::Exact;

constexpr std::int64_t kUnbounded = std::int64_t{1} << 60;
constexpr int kLeastBlock = 16;

// The first tree is a star of artificial arcs about one more node, which carry each node's surplus
// at a penalty. Flows count from the lower bounds. Every node can always send more to the root.
class Simplex {
 public:
  Simplex(const FlowNetwork& net, std::span<const Exact> gain, Exact penalty, Control& control)
      : net_(net), meter_(control), nodes_(net.nodes() + 1), potential_(net.nodes() + 1) {
    std::vector<std::int64_t> surplus(net.nodes());
    for (int a = 0; a < net.arcs(); ++a) {
      surplus[net.head[a]] += net.lower[a], surplus[net.tail[a]] -= net.lower[a];
      if (net.is_free(a) && net.tail[a] != net.head[a]) original_.push_back(a);
    }
    priced_ = static_cast<int>(original_.size());
    block_ = std::max(kLeastBlock, static_cast<int>(std::sqrt(priced_)));
    interleave();
    for (const int a : original_) {
      arcs_.push_back({gain[a], net.tail[a], net.head[a], 1});
      capacity_.push_back(net.upper[a] - net.lower[a]);
    }
    flow_.resize(priced_);
    const int root = net.nodes();
    for (int v = 0; v < root; ++v) {
      const bool sends = surplus[v] >= 0;
      arcs_.push_back({-penalty, sends ? v : root, sends ? root : v, 0});
      capacity_.push_back(kUnbounded);
      flow_.push_back(std::abs(surplus[v]));
      potential_[v] = sends ? -penalty : penalty;
      nodes_[v].depth = 1;
      hang(v, root, priced_ + v);
    }
  }

  PricedFlow run() {
    int entering;
    while ((entering = price()) >= 0 && !meter_.stopped()) pivot(entering);
    PricedFlow found{{}, {potential_.begin(), potential_.end() - 1}, entering < 0};
    if (std::all_of(flow_.begin() + priced_, flow_.end(), [](auto f) { return f == 0; })) {
      found.flow = net_.lower;
      for (int k = 0; k < priced_; ++k) found.flow[original_[k]] += static_cast<int>(flow_[k]);
    }
    return found;
  }

 private:
  struct Arc {
    Exact gain;
    int tail, head;
    int way;  // 1 at its lower bound, -1 at its upper, and 0 in the tree
  };
  struct Node {
    int parent = -1, arc = -1, depth = 0;
    int child = -1, next = -1, previous = -1;  // its first child, and its siblings
  };

  // Neighbouring arcs tend to share a node, and a block should sample the whole network.
  void interleave() {
    std::vector<int> spread;
    for (int first = 0; first < block_; ++first) {
      for (int k = first; k < priced_; k += block_) spread.push_back(original_[k]);
    }
    original_ = std::move(spread);
  }

  Exact reduced(const Arc& arc) const {
    return arc.gain + potential_[arc.head] - potential_[arc.tail];
  }

  // The best arc of the next block that has one worth moving, or -1.
  int price() {
    Exact most = 0;
    int best = -1;
    for (int seen = 0; seen < priced_ && best < 0;) {
      const int end = std::min(cursor_ + block_, priced_);
      for (int a = cursor_; a < end; ++a) {
        const Exact worth = reduced(arcs_[a]) * arcs_[a].way;
        if (worth > most) most = worth, best = a;
      }
      seen += end - cursor_;
      meter_.count(end - cursor_);
      cursor_ = end == priced_ ? 0 : end;
    }
    return best;
  }

  bool points_up(int v) const { return arcs_[nodes_[v].arc].tail == v; }

  std::int64_t room(int v, bool upward) const {
    const int a = nodes_[v].arc;
    return points_up(v) == upward ? capacity_[a] - flow_[a] : flow_[a];
  }

  // Flow goes down from the apex to `from`, over the entering arc, and up from `to`. Of the arcs
  // that block it, the last in this order leaves.
  void pivot(int entering) {
    Arc& arc = arcs_[entering];
    const int from = arc.way > 0 ? arc.tail : arc.head, to = arc.tail + arc.head - from;
    std::int64_t down = kUnbounded + 1, up = down;
    int below_from = -1, below_to = -1, u = from, v = to;
    while (u != v) {
      meter_.count(1);
      if (nodes_[u].depth >= nodes_[v].depth) {
        if (room(u, false) < down) down = room(u, false), below_from = u;
        u = nodes_[u].parent;
      } else {
        if (room(v, true) <= up) up = room(v, true), below_to = v;
        v = nodes_[v].parent;
      }
    }
    const std::int64_t amount = std::min({down, capacity_[entering], up});
    if (amount > 0) {
      flow_[entering] += arc.way * amount;
      send_up(from, u, -amount);
      send_up(to, u, amount);
    }
    if (up == amount) {
      exchange(entering, to, from, below_to);
    } else if (capacity_[entering] == amount) {
      arc.way = -arc.way;
    } else {
      exchange(entering, from, to, below_from);
    }
  }

  void send_up(int v, int apex, std::int64_t amount) {
    for (; v != apex; v = nodes_[v].parent) flow_[nodes_[v].arc] += points_up(v) ? amount : -amount;
  }

  // Cuts the subtree of `top` off, and hangs it from `outer` by its node `inner`.
  void exchange(int entering, int inner, int outer, int top) {
    const int leaving = nodes_[top].arc;
    arcs_[leaving].way = flow_[leaving] == 0 ? 1 : -1;
    arcs_[entering].way = 0;
    const Exact shift = reduced(arcs_[entering]) * (arcs_[entering].tail == inner ? 1 : -1);
    for (int v = inner, parent = outer, a = entering; parent != top;) {
      const Node was = nodes_[v];
      unhang(v);
      hang(v, parent, a);
      parent = v, v = was.parent, a = was.arc;
    }
    for (int v = inner;;) {
      meter_.count(1);
      potential_[v] += shift;
      nodes_[v].depth = nodes_[nodes_[v].parent].depth + 1;
      if (nodes_[v].child >= 0) {
        v = nodes_[v].child;
        continue;
      }
      while (v != inner && nodes_[v].next < 0) v = nodes_[v].parent;
      if (v == inner) return;
      v = nodes_[v].next;
    }
  }

  void hang(int v, int parent, int arc) {
    Node& node = nodes_[v];
    node.parent = parent, node.arc = arc, node.previous = -1, node.next = nodes_[parent].child;
    if (node.next >= 0) nodes_[node.next].previous = v;
    nodes_[parent].child = v;
  }

  void unhang(int v) {
    const Node& node = nodes_[v];
    (node.previous >= 0 ? nodes_[node.previous].next : nodes_[node.parent].child) = node.next;
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
  }

  const FlowNetwork& net_;
  WorkMeter meter_;
  std::vector<Node> nodes_;
  std::vector<Exact> potential_;
  std::vector<Arc> arcs_;
  std::vector<std::int64_t> capacity_, flow_;
  std::vector<int> original_;  // the network's number for each arc that is priced
  int priced_, block_, cursor_ = 0;
};

}  // namespace

PricedFlow network_simplex(const FlowNetwork& net, std::span<const Exact> gain, Exact penalty,
                           Control& control) {
  return Simplex(net, gain, penalty, control).run();
}

}  // namespace pybqp
