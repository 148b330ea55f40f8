#include "maxflow/push_relabel.hpp"

#include <cassert>
#include <numeric>
#include <utility>

namespace pybqp::maxflow {
namespace {

constexpr int kNodeWork = 8;  // the cost of visiting a node, in arcs

}  // namespace

template <class Amount>
bool PushRelabel<Amount>::cut() {
  std::fill_n(net_.labels.data(), net_.size, 0);
  if (meter_.stopped()) return false;
  drain_trees();
  open_.resize(net_.size);
  std::iota(open_.begin(), open_.end(), 0);
  if (queue_.size() < open_.size()) queue_.resize(open_.size());
  relabel_all();
  while (highest_ >= 0) {
    const int v = layers_[highest_].active;
    if (v < 0) {
      --highest_;
      continue;
    }
    layers_[highest_].active = net_.nodes[v].next;
    if (net_.labels[v] < kIdle) discharge(v);
    if (meter_.stopped()) return false;
    if (meter_.work() >= next_relabel_) relabel_all();
  }
  return true;
}

template <class Amount>
inline void PushRelabel<Amount>::move(Node& tail, Arc& arc, Amount amount) {
  assert(!(arc.residual < amount));
  tail.excess -= amount;
  arc.residual -= amount;
  net_.arcs[arc.mate].residual += amount;
  net_.nodes[arc.head].excess += amount;
}

// A leaf settles with its one neighbour at once, and nothing need pass between them again. So
// chains and trees take linear time.
template <class Amount>
void PushRelabel<Amount>::drain_trees() {
  const auto is_leaf = [&](int v) {
    return net_.nodes[v].last - net_.nodes[v].first - net_.labels[v] == 1;
  };
  for (int start = 0; start < net_.size; ++start) {
    for (int v = start; net_.labels[v] < kIdle && is_leaf(v);) {
      Node& node = net_.nodes[v];
      Arc* arc = &net_.arcs[node.first];
      while (net_.labels[arc->head] == kIdle) ++arc;
      move(node, *arc, std::clamp(node.excess, -net_.arcs[arc->mate].residual, arc->residual));
      net_.labels[v] = kIdle;
      v = arc->head;
      ++net_.labels[v];
    }
  }
}

// Sets each label to the distance to a negative excess, and closes the nodes that have none.
template <class Amount>
void PushRelabel<Amount>::relabel_all() {
  std::size_t size = 0;
  for (const int v : open_) {
    if (net_.chosen(v)) continue;
    const bool short_of = net_.nodes[v].excess < 0;
    net_.labels[v] = short_of ? 0 : kIdle;
    if (short_of) queue_[size++] = v;
  }
  layers_.clear();
  highest_ = -1;
  std::int64_t work = 0;
  for (std::size_t k = 0; k < size;) {
    const int label = static_cast<int>(layers_.size());
    layers_.push_back({-1, static_cast<int>(size - k)});
    for (const std::size_t end = size; k < end; ++k) {
      const int v = queue_[k];
      Node& node = net_.nodes[v];
      node.current = node.first;
      if (node.excess > 0) activate(v, label);
      work += kNodeWork + node.last - node.first;
      for (const Arc& arc : net_.arcs_of(v)) {
        if (net_.labels[arc.head] == kIdle && net_.arcs[arc.mate].residual > 0) {
          net_.labels[arc.head] = label + 1;
          queue_[size++] = arc.head;
        }
      }
    }
  }
  std::erase_if(open_, [&](int v) {
    if (net_.labels[v] == kIdle && net_.nodes[v].excess > 0) choose_from(v);
    return net_.labels[v] >= kIdle;
  });
  meter_.count(work);
  next_relabel_ = meter_.work() + work + kNodeWork;
}

template <class Amount>
inline void PushRelabel<Amount>::activate(int v, int label) {
  net_.nodes[v].next = std::exchange(layers_[label].active, v);
  highest_ = std::max(highest_, label);
}

template <class Amount>
void PushRelabel<Amount>::discharge(int v) {
  Node& node = net_.nodes[v];
  for (int label = net_.labels[v];;) {
    for (ArcIndex a = node.current; a < node.last; ++a) {
      Arc& arc = net_.arcs[a];
      if (net_.labels[arc.head] != label - 1 || !(arc.residual > 0)) continue;
      const Amount before = net_.nodes[arc.head].excess;
      move(node, arc, std::min(node.excess, arc.residual));
      if (before <= 0 && net_.nodes[arc.head].excess > 0) activate(arc.head, label - 1);
      if (!(node.excess > 0)) {
        node.current = a;
        meter_.count(1);
        return;
      }
    }
    int lowest = kIdle;
    for (const Arc& arc : net_.arcs_of(v)) {
      lowest = std::min(lowest, arc.residual > 0 ? net_.labels[arc.head] : kIdle);
    }
    meter_.count(kNodeWork + node.last - node.first);
    // A label that no node holds is a gap that no excess can cross.
    if (layers_[label].count == 1 || lowest >= std::ssize(open_)) return choose_from(v);
    --layers_[label].count;
    net_.labels[v] = label = lowest + 1;
    if (label == std::ssize(layers_)) layers_.push_back({-1, 0});
    ++layers_[label].count;
    node.current = node.first;
  }
}

// Chooses v, whose excess is stuck, and all that it reaches.
template <class Amount>
void PushRelabel<Amount>::choose_from(int v) {
  std::size_t size = 0;
  const auto choose = [&](int w) {
    if (net_.labels[w] < kIdle) --layers_[net_.labels[w]].count;
    net_.labels[w] = kChosen;
    queue_[size++] = w;
  };
  choose(v);
  while (size > 0) {
    for (const Arc& arc : net_.arcs_of(queue_[--size])) {
      if (arc.residual > 0 && !net_.chosen(arc.head)) choose(arc.head);
    }
  }
}

template class PushRelabel<double>;
template class PushRelabel<Exact>;

}  // namespace pybqp::maxflow
