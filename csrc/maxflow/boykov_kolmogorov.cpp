#include "maxflow/boykov_kolmogorov.hpp"

#include <utility>

namespace pybqp::maxflow {
namespace {

constexpr int kPatience = 8;  // the work allowed for each edge
constexpr std::size_t kBatch = 1 << 12;
constexpr int kResting = -2;  // the `next` of a node that is not listed as active

}  // namespace

// The nodes are taken in batches, and all that one sets off is finished before the next. So the
// work stays in the cache if neighbours have nearby numbers.
template <class Amount>
bool BoykovKolmogorov<Amount>::search(std::size_t edges) {
  for (std::size_t v = own_.from; v < own_.to; ++v) {
    const Amount excess = net_.nodes[v].excess;
    net_.labels[v] = excess > 0 ? kSource : excess < 0 ? kSink : kLoose;
    net_.nodes[v].next = kResting;
    links_[v] = {kRoot, 0, 0, 0};
  }
  allow(edges);
  for (scanned_ = own_.from; scanned_ < own_.to;) {
    const int end = std::min<std::size_t>(own_.to, scanned_ + kBatch);
    while (scanned_ < end) {
      if (!grow(scanned_++)) return false;
    }
    if (!grow_active()) return false;
  }
  return true;
}

template <class Amount>
std::vector<int> BoykovKolmogorov<Amount>::leave() {
  for (std::size_t v = own_.from; v < own_.to; ++v) links_[v].stamp = 0;
  return std::move(border_);
}

template <class Amount>
bool BoykovKolmogorov<Amount>::resume(const std::vector<std::vector<int>>& borders) {
  allow(net_.links);
  scanned_ = own_.to;
  for (const auto& border : borders) {
    for (const int v : border) activate(v);
  }
  return grow_active();
}

// The cap keeps `time_` from wrapping round.
template <class Amount>
void BoykovKolmogorov<Amount>::allow(std::size_t edges) {
  limit_ = meter_.work() + std::min<std::int64_t>(kPatience * edges + 1024, 0xffff0000);
}

template <class Amount>
bool BoykovKolmogorov<Amount>::grow_active() {
  while (first_ >= 0) {
    const int v = first_;
    first_ = std::exchange(net_.nodes[v].next, kResting);
    if (!grow(v)) return false;
  }
  return true;
}

template <class Amount>
inline void BoykovKolmogorov<Amount>::activate(int v) {
  if (v >= scanned_ || net_.nodes[v].next != kResting) return;
  net_.nodes[v].next = -1;
  (first_ < 0 ? first_ : net_.nodes[last_].next) = v;
  last_ = v;
}

// Takes in the loose neighbours of v, and moves flow to or from those in the other forest.
// Returns false to give up.
template <class Amount>
inline bool BoykovKolmogorov<Amount>::grow(int v) {
  const int side = net_.labels[v];
  if (side == kLoose) return true;
  const ArcIndex first = net_.nodes[v].first, last = net_.nodes[v].last;
  meter_.count(last - first);
  for (ArcIndex a = first; a < last; ++a) {
    const int w = net_.arcs[a].head;
    if (!own_.holds(w)) [[unlikely]] {
      if (border_.empty() || border_.back() != v) border_.push_back(v);
      continue;
    }
    const int label = net_.labels[w];
    if (label == side) continue;
    const ArcIndex along = side == kSource ? a : net_.arcs[a].mate;
    if (!(net_.arcs[along].residual > 0)) continue;
    if (label == kLoose) {
      net_.labels[w] = side;
      links_[w] = {v, along, links_[v].depth + 1, links_[v].stamp};
      activate(w);
      continue;
    }
    augment(side == kSource ? v : w, side == kSource ? w : v, along);
    if (meter_.work() > limit_ || meter_.stopped()) return false;
    if (net_.labels[v] != side) break;
    --a;
  }
  return true;
}

template <class Amount>
void BoykovKolmogorov<Amount>::augment(int from, int to, ArcIndex bridge) {
  Amount amount = net_.arcs[bridge].residual;
  int steps = 0;
  const auto root_of = [&](int v) {
    for (; links_[v].parent != kRoot; v = links_[v].parent, ++steps) {
      amount = std::min(amount, net_.arcs[links_[v].arc].residual);
    }
    return v;
  };
  Amount &supply = net_.nodes[root_of(from)].excess, &demand = net_.nodes[root_of(to)].excess;
  amount = std::min({amount, supply, -demand});
  const auto saturates = [&](ArcIndex a) {
    net_.arcs[net_.arcs[a].mate].residual += amount;
    return (net_.arcs[a].residual -= amount) == 0;
  };
  const auto orphan = [&](int v) {
    links_[v].parent = kOrphan;
    orphans_.push_back(v);
  };
  const auto carry = [&](int v, bool spent) {
    for (int parent; (parent = links_[v].parent) != kRoot; v = parent) {
      if (saturates(links_[v].arc)) orphan(v);
    }
    if (spent) orphan(v);
  };
  saturates(bridge);
  ++time_;
  meter_.count(2 * steps + 1);
  carry(from, (supply -= amount) == 0);
  std::ranges::reverse(orphans_);
  for (std::size_t k = 0; k < orphans_.size(); ++k) adopt<kSource>(orphans_[k]);
  orphans_.clear();
  carry(to, (demand += amount) == 0);
  std::ranges::reverse(orphans_);
  for (std::size_t k = 0; k < orphans_.size(); ++k) adopt<kSink>(orphans_[k]);
  orphans_.clear();
}

// The distance to the root, or -1 below an orphan.
template <class Amount>
inline int BoykovKolmogorov<Amount>::depth_of(int v) {
  int steps = 0, top = v;
  for (; links_[top].stamp != time_ && links_[top].parent >= 0; ++steps) top = links_[top].parent;
  meter_.count(steps);
  if (links_[top].parent == kOrphan) return -1;
  const int depth = steps + links_[top].depth;
  for (int d = depth; v != top; v = links_[v].parent) {
    links_[v].depth = d--;
    links_[v].stamp = time_;
  }
  return depth;
}

// Gives an orphan the shallowest parent there is, or else lets it loose and orphans its children.
template <class Amount>
template <int kSide>
void BoykovKolmogorov<Amount>::adopt(int v) {
  // The arc that the flow takes, if the head of this one is the parent.
  const auto from_parent = [&](ArcIndex a) { return kSide == kSink ? a : net_.arcs[a].mate; };
  const ArcIndex first = net_.nodes[v].first, last = net_.nodes[v].last;
  meter_.count(last - first);
  TreeLink best{kOrphan, 0, std::numeric_limits<int>::max(), time_};
  for (ArcIndex a = first; a < last; ++a) {
    const int w = net_.arcs[a].head;
    if (!own_.holds(w)) continue;
    const ArcIndex along = from_parent(a);
    if ((net_.labels[w] != kSide) | !(net_.arcs[along].residual > 0)) continue;
    const int depth = depth_of(w);
    if (depth >= 0 && depth + 1 < best.depth) best = {w, along, depth + 1, time_};
    if (best.depth <= links_[v].depth) break;
  }
  if (best.parent != kOrphan) {
    links_[v] = best;
    return;
  }
  net_.labels[v] = kLoose;
  for (ArcIndex a = first; a < last; ++a) {
    const int w = net_.arcs[a].head;
    if (!own_.holds(w) || net_.labels[w] != kSide) continue;
    if (net_.arcs[from_parent(a)].residual > 0) activate(w);
    if (links_[w].parent == v) {
      links_[w].parent = kOrphan;
      orphans_.push_back(w);
    }
  }
}

template class BoykovKolmogorov<double>;
template class BoykovKolmogorov<Exact>;

}  // namespace pybqp::maxflow
