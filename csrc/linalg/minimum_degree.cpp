#include "linalg/minimum_degree.hpp"

#include <algorithm>
#include <utility>

namespace pybqp::linalg {
namespace {

// The graph of what is left to factor, as a union of cliques: at first the columns of B. To
// eliminate a node joins its cliques in one. Nodes that lie in the same cliques are merged.
class QuotientGraph {
 public:
  QuotientGraph(const Sparse& matrix, const Sparse& by_row);

  bool empty() const { return left_ == 0; }
  double entries() const { return entries_; }

  // Eliminates a node of least degree, and returns the size of the clique that this leaves.
  std::size_t eliminate();

  std::vector<std::int32_t> order() && {
    order_.insert(order_.end(), dense_.begin(), dense_.end());
    return std::move(order_);
  }

 private:
  struct Node {
    std::int64_t from = 0;  // in `cliques_of_`
    int count = 0, weight = 1, degree = 0;
    int before = -1, after = -1;  // among the nodes of its degree
    int merged = -1, last = 0;    // the chain of rows that it stands for
    int mark = -1;
  };
  struct Clique {
    std::int64_t from;  // in `members_`
    int count, weight;  // the weight is 0 once another clique has absorbed it
    int mark = -1, outside = 0;
  };

  std::span<std::int32_t> cliques_of(int v) {
    return std::span(cliques_of_).subspan(nodes_[v].from, nodes_[v].count);
  }
  void enlist(int v);
  void delist(int v);
  void emit(int v);
  void join_cliques(int pivot);
  void update_degrees(int pivot);
  void merge_twins();

  std::vector<Node> nodes_;
  std::vector<Clique> cliques_;
  std::vector<std::int32_t> cliques_of_, members_, head_, order_, dense_, front_;
  std::vector<std::pair<std::uint32_t, int>> hashed_;
  int left_ = 0, least_ = 0, front_weight_ = 0;
  double entries_ = 0;
};

QuotientGraph::QuotientGraph(const Sparse& matrix, const Sparse& by_row)
    : nodes_(matrix.rows), head_(matrix.rows + 1, -1) {
  const int n = matrix.rows;
  const auto is_edge = [&](int j) { return matrix.start[j + 1] - matrix.start[j] > 1; };
  // A row that meets most others would be scanned at every step: it goes last unseen.
  const double many = 16 + 10 * std::sqrt(n);
  for (int v = 0; v < n; ++v) {
    Node& node = nodes_[v];
    node.from = std::ssize(cliques_of_), node.last = v;
    for (auto k = by_row.start[v]; k < by_row.start[v + 1]; ++k) {
      if (is_edge(by_row.index[k])) cliques_of_.push_back(by_row.index[k]), ++node.count;
    }
    if (node.count > many) node.weight = 0, dense_.push_back(v);
  }
  cliques_.reserve(matrix.columns() + n);
  for (int j = 0; j < matrix.columns(); ++j) {
    const auto from = std::ssize(members_);
    for (auto k = matrix.start[j]; k < matrix.start[j + 1] && is_edge(j); ++k) {
      if (nodes_[matrix.index[k]].weight) members_.push_back(matrix.index[k]);
    }
    const int count = static_cast<int>(std::ssize(members_) - from);
    cliques_.push_back({from, count, count});
  }
  std::vector<int> seen(n, -1);
  for (int v = n - 1; v >= 0; --v) {
    if (nodes_[v].weight == 0) continue;
    seen[v] = v;
    for (const int e : cliques_of(v)) {
      for (const int other : std::span(members_).subspan(cliques_[e].from, cliques_[e].count)) {
        nodes_[v].degree += std::exchange(seen[other], v) != v;
      }
    }
    enlist(v), ++left_;
  }
}

void QuotientGraph::enlist(int v) {
  Node& node = nodes_[v];
  node.before = -1, node.after = std::exchange(head_[node.degree], v);
  if (node.after >= 0) nodes_[node.after].before = v;
  least_ = std::min(least_, node.degree);
}

void QuotientGraph::delist(int v) {
  const Node& node = nodes_[v];
  (node.before < 0 ? head_[node.degree] : nodes_[node.before].after) = node.after;
  if (node.after >= 0) nodes_[node.after].before = node.before;
}

void QuotientGraph::emit(int v) {
  for (int row = v; row >= 0; row = nodes_[row].merged) order_.push_back(row);
  entries_ += double(nodes_[v].weight) * front_weight_;
  left_ -= std::exchange(nodes_[v].weight, 0);
}

void QuotientGraph::join_cliques(int pivot) {
  front_.clear(), front_weight_ = 0;
  nodes_[pivot].mark = pivot;
  for (const int e : cliques_of(pivot)) {
    if (std::exchange(cliques_[e].weight, 0) == 0) continue;
    for (const int v : std::span(members_).subspan(cliques_[e].from, cliques_[e].count)) {
      if (nodes_[v].weight == 0 || std::exchange(nodes_[v].mark, pivot) == pivot) continue;
      delist(v), front_.push_back(v), front_weight_ += nodes_[v].weight;
    }
  }
}

// A node's degree outside the new clique is at most the sum of its other cliques' parts outside.
void QuotientGraph::update_degrees(int pivot) {
  for (const int v : front_) {
    for (const int e : cliques_of(v)) {
      Clique& clique = cliques_[e];
      if (std::exchange(clique.mark, pivot) != pivot) clique.outside = clique.weight;
      clique.outside -= nodes_[v].weight;
    }
  }
  hashed_.clear();
  for (const int v : front_) {
    Node& node = nodes_[v];
    std::int64_t outside = 0;
    std::uint32_t hash = 0;
    const auto own = cliques_of(v);
    node.count = 0;
    for (const int e : own) {
      if (cliques_[e].outside <= 0) {
        cliques_[e].weight = 0;
      } else {
        own[node.count++] = e, outside += cliques_[e].outside, hash += e;
      }
    }
    if (node.count == 0) {
      front_weight_ -= node.weight, emit(v);
      continue;
    }
    own[node.count++] = static_cast<int>(cliques_.size());
    node.degree = static_cast<int>(std::min<std::int64_t>(node.degree, outside));
    hashed_.emplace_back(hash, v);
  }
}

// Every node lists its cliques in ascending order, so twins have equal lists.
void QuotientGraph::merge_twins() {
  std::ranges::sort(hashed_);
  for (std::size_t a = 0; a < hashed_.size(); ++a) {
    const auto [hash, v] = hashed_[a];
    if (nodes_[v].weight == 0) continue;
    for (std::size_t b = a + 1; b < hashed_.size() && hashed_[b].first == hash; ++b) {
      const int twin = hashed_[b].second;
      if (nodes_[twin].weight == 0 || !std::ranges::equal(cliques_of(v), cliques_of(twin)))
        continue;
      nodes_[v].weight += std::exchange(nodes_[twin].weight, 0);
      nodes_[std::exchange(nodes_[v].last, nodes_[twin].last)].merged = twin;
    }
  }
}

std::size_t QuotientGraph::eliminate() {
  while (head_[least_] < 0) ++least_;
  const int pivot = head_[least_];
  delist(pivot);
  join_cliques(pivot);
  emit(pivot);
  update_degrees(pivot);
  merge_twins();
  Clique joined{std::ssize(members_), 0, front_weight_};
  for (const int v : front_) {
    Node& node = nodes_[v];
    if (node.weight == 0) continue;
    node.degree = std::min(node.degree + front_weight_, left_) - node.weight;
    enlist(v), members_.push_back(v), ++joined.count;
  }
  cliques_.push_back(joined);
  return front_.size();
}

}  // namespace

std::vector<std::int32_t> minimum_degree(const Sparse& matrix, const Sparse& by_row,
                                         double most_entries, Control& control) {
  QuotientGraph graph(matrix, by_row);
  for (std::size_t work = 0; !graph.empty(); work += 1 + graph.eliminate()) {
    if (work < 10000) continue;
    if (graph.entries() > most_entries || control.stopped()) return {};
    work = 0;
  }
  return std::move(graph).order();
}

}  // namespace pybqp::linalg
