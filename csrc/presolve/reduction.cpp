#include "presolve/reduction.hpp"

#include <algorithm>
#include <deque>
#include <utility>

namespace pybqp {
namespace {

Sum positive_part(Sum sum) { return sum.value() > 0 ? sum : Sum(); }

}  // namespace

// The objective while it changes, in compensated sums.
class Reduction::Graph {
 public:
  explicit Graph(const Quadratic& objective)
      : constant_(objective.constant), vertices_(objective.size()) {
    for (const auto& [i, j, weight] : objective.pairs) ++vertices_[i].degree, ++vertices_[j].degree;
    for (int i = 0; i < objective.size(); ++i) {
      vertices_[i].linear = objective.linear[i];
      vertices_[i].edges.reserve(std::exchange(vertices_[i].degree, 0));
      waiting_.push_back(i);
    }
    edges_.reserve(objective.pairs.size());
    for (const auto& [i, j, weight] : objective.pairs) connect(i, j, weight);
  }

  Removed fix(int i, bool value) {
    if (value) constant_ += vertices_[i].linear;
    for (const int e : live_edges(i)) {
      if (value) vertices_[edges_[e].other(i)].linear += edges_[e].weight;
    }
    detach(i);
    return {i, value ? 1.0 : 0.0};
  }

  void reduce(std::vector<Removed>& removed, Control& control) {
    for (std::size_t count = 1; !waiting_.empty(); ++count) {
      if (count % 256 == 0 && control.stopped()) return;
      const int i = waiting_.front();
      waiting_.pop_front();
      Vertex& vertex = vertices_[i];
      vertex.waiting = false;
      vertex.changes = 0;
      if (vertex.gone) continue;
      Sum least = vertex.linear, most = vertex.linear;
      for (const int e : live_edges(i)) {
        (edges_[e].weight.value() > 0 ? most : least) += edges_[e].weight;
      }
      if (most.value() <= 0 || least.value() >= 0) {
        removed.push_back(fix(i, most.value() > 0));
      } else if (vertex.degree <= 2) {
        removed.push_back(eliminate(i));
      }
    }
  }

  void split(Reduction& result) {
    const auto rounded = [&](const Sum& sum) {
      result.error += std::abs(sum.residue());
      return sum.value();
    };
    result.constant = rounded(constant_);
    const int n = static_cast<int>(vertices_.size());
    Quadratic left{0, std::vector<double>(n), {}};
    for (int i = 0; i < n; ++i) {
      if (vertices_[i].gone) continue;
      left.linear[i] = rounded(vertices_[i].linear);
      for (const int e : live_edges(i)) {
        const int j = edges_[e].other(i);
        if (i < j) left.pairs.push_back({i, j, rounded(edges_[e].weight)});
      }
    }
    left.normalize();
    UnionFind sets(n);
    join_pairs(left, sets);
    result.parts = pybqp::split(left, {}, {sets, [&](int i) { return !vertices_[i].gone; }});
  }

 private:
  struct Edge {
    int ends;  // their exclusive or
    Sum weight;
    int other(int i) const { return ends ^ i; }
  };
  struct Vertex {
    Sum linear;
    std::vector<int> edges;  // some may lead to vertices that are gone
    int degree = 0, changes = 0;
    bool gone = false, waiting = true;
  };

  const std::vector<int>& live_edges(int i) {
    std::erase_if(vertices_[i].edges, [&](int e) { return vertices_[edges_[e].other(i)].gone; });
    return vertices_[i].edges;
  }

  void connect(int i, int j, Sum weight) {
    for (const int end : {i, j}) {
      vertices_[end].edges.push_back(static_cast<int>(edges_.size()));
      ++vertices_[end].degree;
    }
    edges_.push_back({i ^ j, weight});
  }

  // A neighbour is looked at again once a fair share of its edges has changed, so that a hub is
  // not read once for each of them.
  void detach(int i) {
    vertices_[i].gone = true;
    for (const int e : vertices_[i].edges) {
      const int j = edges_[e].other(i);
      Vertex& vertex = vertices_[j];
      if (++vertex.changes * 32 < --vertex.degree || vertex.waiting) continue;
      vertex.waiting = true;
      waiting_.push_back(j);
    }
  }

  // The best gain of the variable is a function of its neighbours, and two can only make a
  // quadratic one.
  Removed eliminate(int i) {
    Removed removed{i, vertices_[i].linear};
    for (int k = 0; const int e : vertices_[i].edges) {
      removed.neighbour[k] = edges_[e].other(i);
      removed.weight[k++] = edges_[e].weight;
    }
    detach(i);
    const Sum neither = positive_part(removed.linear);
    Sum pair = positive_part(Sum(removed.linear) += Sum(removed.weight[0]) += removed.weight[1]);
    constant_ += neither;
    pair -= neither;
    for (int k = 0; k < vertices_[i].degree; ++k) {
      const Sum alone = positive_part(Sum(removed.linear) += removed.weight[k]) -= neither;
      vertices_[removed.neighbour[k]].linear += alone;
      pair -= alone;
    }
    if (vertices_[i].degree == 2) add_pair(removed.neighbour[0], removed.neighbour[1], pair);
    return removed;
  }

  void add_pair(int i, int j, Sum weight) {
    if (weight.value() == 0) return;
    if (vertices_[i].edges.size() > vertices_[j].edges.size()) std::swap(i, j);
    const auto& edges = vertices_[i].edges;
    const auto found =
        std::find_if(edges.rbegin(), edges.rend(), [&](int e) { return edges_[e].other(i) == j; });
    if (found == edges.rend()) return connect(i, j, weight);
    edges_[*found].weight += weight;
  }

  Sum constant_;
  std::vector<Vertex> vertices_;
  std::vector<Edge> edges_;
  std::deque<int> waiting_;
};

Reduction::Reduction(const Quadratic& objective, std::span<const std::int8_t> fixed,
                     Control& control) {
  Graph graph(objective);
  for (int i = 0; i < std::ssize(fixed); ++i) {
    if (fixed[i] >= 0) removed_.push_back(graph.fix(i, fixed[i]));
  }
  graph.reduce(removed_, control);
  if (!control.stopped()) graph.split(*this);
}

bool Reduction::applies(const Quadratic& objective) {
  const int n = objective.size();
  std::vector<double> least = objective.linear, most = objective.linear;
  std::vector<int> degree(n);
  UnionFind groups(n);
  for (const auto& [i, j, weight] : objective.pairs) {
    for (const int end : {i, j}) {
      most[end] += std::max(weight, 0.0);
      least[end] += std::min(weight, 0.0);
      ++degree[end];
    }
    groups.join(i, j);
  }
  for (int i = 0; i < n; ++i) {
    if (most[i] <= 0 || least[i] >= 0 || degree[i] <= 2 || groups.find(i) != 0) return true;
  }
  return false;
}

void Reduction::complete(Point& x) const {
  for (auto removed = removed_.rbegin(); removed != removed_.rend(); ++removed) {
    Sum gain = removed->linear;
    for (int k = 0; k < 2; ++k) {
      if (removed->neighbour[k] >= 0 && x[removed->neighbour[k]]) gain += removed->weight[k];
    }
    x[removed->variable] = gain.value() > 0;
  }
}

}  // namespace pybqp
