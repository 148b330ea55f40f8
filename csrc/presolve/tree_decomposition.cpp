#include "presolve/tree_decomposition.hpp"

namespace pybqp {

// Undoes the elimination. A variable whose neighbours were a whole bag joins that bag.
TreeDecomposition::TreeDecomposition(const Elimination& elimination)
    : top_(elimination.order.size()) {
  const auto& order = elimination.order;
  std::vector<int> step_of(order.size()), last_step;
  for (int step = 0; step < variables(); ++step) step_of[order[step]] = step;
  const auto by_step = [&](int v) { return step_of[v]; };
  for (int step = variables(); step-- > 0;) {
    const auto around = elimination.neighbours_at(step);
    int b = around.empty() ? -1 : top_[std::ranges::min(around, {}, by_step)];
    if (b < 0 || around.size() <= elimination.neighbours_at(last_step[b]).size()) {
      parent_.push_back(std::exchange(b, size()));
      shared_.push_back(std::ssize(around));
      last_step.emplace_back();
    }
    top_[order[step]] = b, last_step[b] = step;
  }
  for (const int step : last_step) {
    const auto around = elimination.neighbours_at(step);
    const auto first = members_.insert(members_.end(), around.begin(), around.end());
    std::ranges::sort(first, members_.end(), std::greater(), by_step);
    members_.push_back(order[step]);
    start_.push_back(members_.size());
    width_ = std::max<int>(width_, std::ssize(around));
  }
  spread_siblings();
}

// Children with one separator hang from each other as a binary heap. Otherwise the many around a
// hub would all meet in one bag, and make a dense block of a sparse system.
void TreeDecomposition::spread_siblings() {
  const Grouped children = children_in(*this);
  std::vector<int> siblings;
  for (int b = 0; b < size(); ++b) {
    if (children[b].size() < 2) continue;
    siblings.assign(children[b].begin(), children[b].end());
    std::ranges::sort(siblings, [&](int c, int d) {
      if (std::ranges::equal(separator(c), separator(d))) return c < d;
      return std::ranges::lexicographical_compare(separator(c), separator(d));
    });
    for (std::size_t first = 0, k = 1; k < siblings.size(); ++k) {
      if (std::ranges::equal(separator(siblings[first]), separator(siblings[k]))) {
        parent_[siblings[k]] = siblings[first + (k - first - 1) / 2];
      } else {
        first = k;
      }
    }
  }
}

}  // namespace pybqp
