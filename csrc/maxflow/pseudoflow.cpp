#include "maxflow/pseudoflow.hpp"

#include <numeric>
#include <utility>

namespace pybqp::maxflow {
namespace {

constexpr int kNodeWork = 8;        // the cost of visiting a node, in arcs
constexpr int kRelabelPeriod = 24;  // the work between global relabellings, in units of their own

}  // namespace

// An excess that finds no taker is the costly one, since its tree must climb until there is a gap.
// So if the negative excesses are the lesser, it is they that move.
template <class Amount>
bool Pseudoflow<Amount>::cut() {
  std::fill_n(net_.labels.data(), net_.size, 0);
  if (meter_.stopped()) return false;
  Amount supply = 0, demand = 0;
  for (int v = 0; v < net_.size; ++v) {
    supply += std::max<Amount>(net_.nodes[v].excess, 0);
    demand -= std::min<Amount>(net_.nodes[v].excess, 0);
  }
  if (supply - demand <= demand / (1 << 20)) return run();
  reverse();
  const bool done = run();
  reverse();
  if (done) {
    choose_reached();
  } else {
    std::fill_n(net_.labels.data(), net_.size, kIdle);
  }
  return done;
}

template <class Amount>
void Pseudoflow<Amount>::choose_reached() {
  queue_.reserve(net_.size);
  std::size_t size = 0;
  for (int v = 0; v < net_.size; ++v) net_.labels[v] = net_.nodes[v].excess > 0 ? kChosen : kIdle;
  // A sweep in the order of memory does most of it, and the stack takes those that it has passed.
  for (int v = 0; v < net_.size; ++v) {
    if (net_.chosen(v)) queue_[size++] = v;
    while (size > 0) {
      for (const Arc& arc : net_.arcs_of(queue_[--size])) {
        if (!(arc.residual > 0) || net_.chosen(arc.head)) continue;
        net_.labels[arc.head] = kChosen;
        if (arc.head < v) queue_[size++] = arc.head;
      }
    }
  }
}

// Turns the problem into that of choosing the other nodes.
template <class Amount>
void Pseudoflow<Amount>::reverse() {
  for (int v = 0; v < net_.size; ++v) {
    Node& node = net_.nodes[v];
    node.excess = -node.excess;
    for (ArcIndex a = node.first; a < node.last; ++a) {
      Arc& arc = net_.arcs[a];
      if (arc.mate < a) std::swap(arc.residual, net_.arcs[arc.mate].residual);
    }
  }
}

template <class Amount>
bool Pseudoflow<Amount>::run() {
  stems_.reserve(net_.size);
  families_.reserve(net_.size);
  queue_.reserve(net_.size);
  targets_.reserve(2 * net_.links);
  open_.resize(net_.size);
  std::iota(open_.begin(), open_.end(), 0);
  plant();
  relabel_all();
  while (highest_ >= 0 && !meter_.stopped()) {
    const int root = layers_[highest_].first;
    if (root == kNone) {
      --highest_;
      continue;
    }
    layers_[highest_].first = net_.nodes[root].next;
    if (!net_.chosen(root)) process(root);
    if (meter_.work() >= next_relabel_) relabel_all();
  }
  for (int v = 0; v < net_.size; ++v) {
    if (stems_[v].parent != kNone) write_back(v);
  }
  return highest_ < 0;
}

// The link to the first child that has not been seen.
template <class Amount>
inline int& Pseudoflow<Amount>::unseen(int v) {
  Family& family = families_[v];
  return family.seen == kNone ? family.child : families_[family.seen].next;
}

template <class Amount>
inline void Pseudoflow<Amount>::attach(int v, const Stem& stem) {
  stems_[v] = stem;
  const int next = families_[v].next = std::exchange(unseen(stem.parent), v);
  families_[v].previous = families_[stem.parent].seen;
  if (next != kNone) families_[next].previous = v;
}

template <class Amount>
inline void Pseudoflow<Amount>::detach(int v) {
  Family& above = families_[std::exchange(stems_[v].parent, kNone)];
  const int next = families_[v].next, previous = families_[v].previous;
  (previous == kNone ? above.child : families_[previous].next) = next;
  if (next != kNone) families_[next].previous = previous;
  if (above.seen == v) above.seen = previous;
}

template <class Amount>
inline void Pseudoflow<Amount>::aim(ArcIndex a, int tail) {
  const auto& [residual, head, mate] = net_.arcs[a];
  targets_[a] = {static_cast<std::uint32_t>(residual > 0 ? head : tail),
                 residual == net_.kUnbounded && net_.arcs[mate].residual == 0};
}

template <class Amount>
inline void Pseudoflow<Amount>::write_back(int v) {
  Stem& stem = stems_[v];
  Arc& arc = net_.arcs[stem.arc];
  arc.residual = arc.head == v ? stem.down : stem.up;
  net_.arcs[arc.mate].residual = arc.head == v ? stem.up : stem.down;
  stem.unused = false;
}

// Returns the stem of v, which has filled up in one direction, to the network.
template <class Amount>
inline void Pseudoflow<Amount>::release(int v) {
  if (stems_[v].unused) return;
  write_back(v);
  const Arc& arc = net_.arcs[stems_[v].arc];
  aim(stems_[v].arc, net_.arcs[arc.mate].head);
  aim(arc.mate, arc.head);
}

// Grows the first trees along the flow that the network comes with, and gathers the excesses of
// each at its root. After a cut of a similar problem, that leaves little to do.
template <class Amount>
void Pseudoflow<Amount>::plant() {
  int size = 0;
  const auto reach = [&](int v, int parent, ArcIndex up) {
    net_.labels[v] = 1;
    stems_[v] = {0, 0, parent, up, false};
    families_[v] = {kNone, kNone, kNone, kNone};
    queue_[size++] = v;
  };
  for (int root = 0; root < net_.size; ++root) {
    if (net_.labels[root]) continue;
    reach(root, kNone, 0);
    for (int k = 0; k < size; ++k) {
      const int v = queue_[k];
      for (ArcIndex a = net_.nodes[v].first, last = net_.nodes[v].last; a < last; ++a) {
        const auto& [residual, head, mate] = net_.arcs[a];
        aim(a, v);
        if (residual > 0 && !net_.labels[head] && net_.arcs[mate].residual > 0) {
          reach(head, v, mate);
        }
      }
    }
    while (--size > 0) {
      const int v = queue_[size];
      Stem& stem = stems_[v];
      const Arc& arc = net_.arcs[stem.arc];
      const Amount up = arc.residual, down = net_.arcs[arc.mate].residual;
      const Amount amount = std::clamp(net_.nodes[v].excess, -down, up);
      net_.nodes[v].excess -= amount;
      net_.nodes[stem.parent].excess += amount;
      stem.up = up - amount;
      stem.down = down + amount;
      if (stem.up > 0 && stem.down > 0) {
        attach(v, stem);
      } else {
        release(v);
        stem.parent = kNone;
      }
    }
  }
}

// Raises each label as far as the rules allow, and closes the nodes that reach no negative excess.
template <class Amount>
void Pseudoflow<Amount>::relabel_all() {
  std::size_t size = 0;
  for (const int v : open_) {
    if (net_.chosen(v)) continue;
    if (stems_[v].parent != kNone && stems_[v].unused) write_back(v);
    const bool short_of = net_.nodes[v].excess < 0;
    net_.labels[v] = short_of ? 0 : kIdle;
    if (short_of) queue_[size++] = v;
  }
  layers_.clear();
  highest_ = -1;
  std::int64_t work = 0;
  for (std::size_t k = 0; k < size;) {
    const int label = static_cast<int>(layers_.size());
    layers_.push_back({kNone, kNone, static_cast<int>(size - k)});
    for (const std::size_t end = size; k < end; ++k) {
      const int v = queue_[k];
      Node& node = net_.nodes[v];
      node.current = node.first;
      families_[v].seen = kNone;
      if (node.excess > 0) activate(v);
      work += kNodeWork + node.last - node.first;
      for (const Arc& arc : net_.arcs_of(v)) {
        if (net_.labels[arc.head] != kIdle || !(net_.arcs[arc.mate].residual > 0)) continue;
        for (int w = arc.head; w != kNone && net_.labels[w] == kIdle; w = stems_[w].parent) {
          net_.labels[w] = label + 1;
          queue_[size++] = w;
        }
      }
    }
  }
  std::erase_if(open_, [&](int v) {
    if (net_.labels[v] == kIdle && net_.nodes[v].excess > 0) choose_from(v);
    return net_.labels[v] >= kIdle;
  });
  meter_.count(work);
  next_relabel_ = meter_.work() + kRelabelPeriod * work + kNodeWork;
}

template <class Amount>
inline void Pseudoflow<Amount>::activate(int root) {
  const int label = net_.labels[root];
  Layer& layer = layers_[label];
  net_.nodes[root].next = kNone;
  (layer.first == kNone ? layer.first : net_.nodes[layer.last].next) = root;
  layer.last = root;
  highest_ = std::max(highest_, label);
}

// Searches the nodes of a tree that have its root's label for an arc that leads one label down.
// Those that have none go up a label, children first.
template <class Amount>
void Pseudoflow<Amount>::process(int root) {
  const int label = net_.labels[root];
  if (label + 1 == std::ssize(layers_)) layers_.push_back({kNone, kNone, 0});
  int v = root;
  while (!find_merger(v, label)) {
    while (true) {
      int child = unseen(v);
      for (; child != kNone && net_.labels[child] != label; child = families_[child].next) {
        families_[v].seen = child;
      }
      if (child != kNone) {
        v = child;
        break;
      }
      ++net_.labels[v];
      --layers_[label].count;
      ++layers_[label + 1].count;
      net_.nodes[v].current = net_.nodes[v].first;
      families_[v].seen = kNone;
      // A label that no node holds is a gap that no excess can cross.
      if (v == root) return layers_[label].count == 0 ? choose_from(root) : activate(root);
      v = stems_[v].parent;
    }
  }
  merge(root, v);
}

// Moves the current arc of v on to one that has residual and leads one label down, if there is one.
template <class Amount>
inline bool Pseudoflow<Amount>::find_merger(int v, int label) {
  Node& node = net_.nodes[v];
  for (const int next : {families_[v].child, families_[v].next}) {
    if (next != kNone) __builtin_prefetch(&targets_[net_.nodes[next].current]);
  }
  ArcIndex a = node.current;
  while (a < node.last && net_.labels[targets_[a].node] != label - 1) ++a;
  meter_.count(kNodeWork + a - node.current);
  node.current = a;
  return a < node.last;
}

// Hangs the tree of `root` from the current arc of its node v, and sends the excess up.
template <class Amount>
void Pseudoflow<Amount>::merge(int root, int v) {
  const ArcIndex a = net_.nodes[v].current;
  const Target target = targets_[a];
  Stem stem{net_.kUnbounded, 0, static_cast<int>(target.node), a, true};
  if (!target.unused) {
    Arc &arc = net_.arcs[a], &mate = net_.arcs[arc.mate];
    stem = {arc.residual, std::exchange(mate.residual, 1), arc.head, a, false};
  }
  while (v != root) {
    const Stem old = stems_[v];
    detach(v);
    attach(v, stem);
    stem = {old.down, old.up, v, old.arc, old.unused};
    v = old.parent;
  }
  attach(root, stem);

  Amount amount = std::exchange(net_.nodes[root].excess, 0);
  int steps = 0;
  for (int parent; (parent = stems_[v].parent) != kNone; v = parent, ++steps) {
    Stem& on = stems_[v];
    if (amount < on.up) [[likely]] {
      on.up -= amount;
      on.down += amount;
      continue;
    }
    net_.nodes[v].excess = amount - on.up;
    amount = std::exchange(on.up, 0);
    on.down += amount;
    release(v);
    detach(v);
    if (net_.nodes[v].excess > 0) activate(v);
  }
  meter_.count(steps);
  Amount& excess = net_.nodes[v].excess;
  const bool listed = excess > 0;
  if ((excess += amount) > 0 && !listed) activate(v);
}

// Chooses v, whose excess is stuck, and all that it reaches.
template <class Amount>
void Pseudoflow<Amount>::choose_from(int v) {
  std::size_t size = 0;
  const auto choose = [&](int w) {
    if (net_.chosen(w)) return;
    if (net_.labels[w] < kIdle) --layers_[net_.labels[w]].count;
    net_.labels[w] = kChosen;
    queue_[size++] = w;
  };
  choose(v);
  for (std::size_t k = 0; k < size; ++k) {
    const int u = queue_[k];
    for (ArcIndex a = net_.nodes[u].first, last = net_.nodes[u].last; a < last; ++a) {
      choose(targets_[a].node);
    }
    if (stems_[u].parent != kNone) choose(stems_[u].parent);
    for (int w = families_[u].child; w != kNone; w = families_[w].next) choose(w);
  }
}

template class Pseudoflow<double>;
template class Pseudoflow<Exact>;

}  // namespace pybqp::maxflow
