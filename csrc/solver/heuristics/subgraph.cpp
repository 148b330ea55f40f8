#include "solver/heuristics/subgraph.hpp"

#include <array>

#include "solver/heuristics/clusters.hpp"
#include "solver/treewidth/buckets.hpp"

namespace pybqp {
namespace {

constexpr int kWidth = 7;
constexpr int kMaxDegree = 31;  // a variable with more neighbours is left out

// Eliminates a variable of least degree while that is within the width. When it is not, a busy
// variable is left out.
class NarrowOrder {
 public:
  NarrowOrder(int variables, const Adjacency& links, Random& random)
      : random_(random), nodes_(variables) {
    for (int i = 0; i < variables; ++i) nodes_[i].is_gone = links[i].size() > kMaxDegree;
    for (int i = 0; i < variables; ++i) {
      if (nodes_[i].is_gone) continue;
      for (const auto& link : links[i]) {
        if (!nodes_[link.to].is_gone) nodes_[i].add(link.to);
      }
      enqueue(i);
    }
  }

  // Numbers the variables of the subgraph by their steps. Nothing after a stop.
  std::optional<Elimination> run(Clusters& kept, Control& control) {
    kept = {std::vector<int>(nodes_.size(), -1)};
    std::vector<int> order;
    for (int i, step = 1; (i = dequeue()) >= 0; ++step) {
      if (step % 4096 == 0 && control.stopped()) return {};
      const int busy = busiest_around(i), degree = nodes_[i].degree;
      if (degree > kWidth || (degree > 0 && nodes_[busy].degree + degree - 2 > kMaxDegree)) {
        leave_out(busy);
      } else {
        eliminate(i);
        kept.of[i] = kept.count++;
        order.push_back(i);
      }
    }
    Elimination elimination;
    for (const int i : order) {
      elimination.order.push_back(kept.of[i]);
      for (const int j : nodes_[i].around()) {
        if (kept.of[j] >= 0) elimination.neighbours.push_back(kept.of[j]);
      }
      elimination.cost += 2 << (elimination.neighbours.size() - elimination.start.back());
      elimination.start.push_back(elimination.neighbours.size());
    }
    return elimination;
  }

 private:
  struct Node {
    std::span<const int> around() const { return std::span(neighbours).first(degree); }
    bool has(int j) const { return std::ranges::count(around(), j) > 0; }
    void add(int j) { neighbours[degree++] = j; }
    void remove(int j) {
      int& place = *std::ranges::find(neighbours, j);
      place = neighbours[--degree];
    }

    bool is_gone = false;
    std::uint8_t degree = 0;
    std::array<int, kMaxDegree> neighbours;
  };

  // An entry whose variable has gone, or has changed its degree, is dropped when it is drawn.
  void enqueue(int i) { by_degree_[nodes_[i].degree].push_back(i); }

  int dequeue() {
    for (int degree = 0; degree <= kMaxDegree; ++degree) {
      for (auto& waiting = by_degree_[degree]; !waiting.empty();) {
        std::swap(waiting[random_.below(static_cast<int>(waiting.size()))], waiting.back());
        const int i = waiting.back();
        waiting.pop_back();
        if (!nodes_[i].is_gone && nodes_[i].degree == degree) return i;
      }
    }
    return -1;
  }

  int busiest_around(int i) const {
    const auto around = nodes_[i].around();
    return around.empty() ? i
                          : std::ranges::max(around, {}, [&](int j) { return nodes_[j].degree; });
  }

  void leave_out(int i) {
    nodes_[i].is_gone = true;
    for (const int j : nodes_[i].around()) nodes_[j].remove(i), enqueue(j);
  }

  void eliminate(int i) {
    nodes_[i].is_gone = true;
    for (const int j : nodes_[i].around()) {
      nodes_[j].remove(i);
      for (const int k : nodes_[i].around()) {
        if (k != j && !nodes_[j].has(k)) nodes_[j].add(k);
      }
      enqueue(j);
    }
  }

  Random& random_;
  std::vector<Node> nodes_;
  std::array<std::vector<int>, kMaxDegree + 1> by_degree_;
};

std::optional<Point> best_flips(const Quadratic& gain, const Elimination& elimination,
                                Random& random, Control& control) {
  std::vector<std::int32_t> first = elimination.order, second = first;
  std::vector<double> coefficients = gain.linear;
  for (const auto& [i, j, weight] : gain.pairs) {
    first.push_back(i), second.push_back(j), coefficients.push_back(weight);
  }
  const std::vector<std::uint8_t> differ(first.size());
  treewidth::FixedPoint<std::int64_t> rounded(coefficients);
  for (int i = 0; i < gain.size(); ++i) rounded.whole[i] += random.below(1 << 12) - (1 << 11);
  return treewidth::eliminate_buckets<std::int64_t>(
      TreeDecomposition(elimination), {gain.size(), first, second, differ}, rounded.whole, control);
}

}  // namespace

SubgraphMove move_over_subgraph(const Quadratic& objective, const Adjacency& links, Point& x,
                                Random& random, Control& control) {
  Clusters kept;
  const auto elimination = NarrowOrder(objective.size(), links, random).run(kept, control);
  SubgraphMove move{0, 2e3 + 400.0 * objective.size() + 150.0 * objective.pairs.size()};
  if (!elimination || kept.count == 0) return move;
  const Quadratic gain = kept.gain_over(objective, x);
  const auto flips = best_flips(gain, *elimination, random, control);
  if (!flips) return move;
  kept.flip(*flips, x);
  return {gain.value(*flips), move.work + 2 * elimination->cost, kept.count == objective.size()};
}

}  // namespace pybqp
