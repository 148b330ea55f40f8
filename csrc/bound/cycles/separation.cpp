#include "bound/cycles/separation.hpp"

#include <algorithm>

namespace pybqp::bound::cycles {

Cycle Separation::near(int source, std::span<const double> cut, double toll, int reach) {
  for (const int node : seen_) nodes_[node] = {};
  seen_ = {2 * source}, heap_ = {{0.0, 2 * source}};
  nodes_[2 * source].distance = 0;
  double shortest = 1;
  int meeting = -1;
  while (!heap_.empty() && reach > 0) {
    std::ranges::pop_heap(heap_, std::greater());
    const auto [distance, node] = heap_.back();
    heap_.pop_back();
    if (2 * distance >= shortest) break;
    if (distance > nodes_[node].distance) continue;
    --reach, ++work_;
    for (const auto [to, term] : graph_.at(node / 2)) {
      if (to == node / 2) continue;
      for (const int mark : {0, 1}) {
        const int next = 2 * to + ((node & 1) ^ mark);
        const double length = distance + toll + (mark ? 1 - cut[term] : cut[term]);
        if (length >= std::min(shortest, nodes_[next].distance)) continue;
        if (nodes_[next].distance == kInfinity) seen_.push_back(next);
        nodes_[next] = {length, node, term};
        const double around = length + nodes_[next ^ 1].distance;
        if (around < shortest) shortest = around, meeting = next;
        if (2 * length >= shortest) continue;
        heap_.emplace_back(length, next);
        std::ranges::push_heap(heap_, std::greater());
      }
    }
  }
  return meeting < 0 ? Cycle() : joined(meeting);
}

// The paths to both copies of a variable, without the start that they share.
Cycle Separation::joined(int node) const {
  std::vector<int> there, back;
  for (int k = node; k >= 0; k = nodes_[k].before) there.push_back(k);
  for (int k = node ^ 1; k >= 0; k = nodes_[k].before) back.push_back(k);
  while (!there.empty() && !back.empty() && there.back() == back.back()) {
    there.pop_back(), back.pop_back();
  }
  const auto step = [&](int from, int k) {
    return Step{from / 2, nodes_[k].term, ((k ^ nodes_[k].before) & 1) != 0};
  };
  Cycle cycle;
  for (auto k = there.rbegin(); k != there.rend(); ++k)
    cycle.push_back(step(nodes_[*k].before, *k));
  for (const int k : back) cycle.push_back(step(k, k));
  return cycle;
}

}  // namespace pybqp::bound::cycles
