#include "presolve/supermodular.hpp"

#include <algorithm>

namespace pybqp {

Supermodular::Supermodular(const Events& events, const Laws& laws) {
  const auto ends = [&](std::size_t t) { return std::minmax(events.first[t], events.second[t]); };
  const auto is_pair = [&](std::size_t t) { return events.first[t] != events.second[t]; };
  const auto least = [&](std::size_t t) {
    if (!events.differ[t]) return laws.lowest(t);
    return laws.is_constant(t) ? -2 * laws.mean(t) : -kInfinity;
  };
  std::size_t suspect = 0;
  while (suspect < events.size() && (!is_pair(suspect) || least(suspect) >= 0)) ++suspect;
  if (suspect == events.size()) return;

  // Most objectives that get here fail on this very pair, which takes no sorting to see.
  Sum own;
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (ends(t) == ends(suspect)) own += least(t);
  }
  obstacle = suspect;
  if (own.value() < 0) return;

  std::vector<std::size_t> order;
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (is_pair(t)) order.push_back(t);
  }
  std::ranges::stable_sort(order, {}, ends);
  shift.resize(events.size());
  for (auto begin = order.begin(), end = begin; begin != order.end(); begin = end) {
    end = std::find_if(begin, order.end(), [&](std::size_t t) { return ends(t) != ends(*begin); });
    const std::span group(begin, end);
    obstacle = std::ranges::min(group, {}, least);
    if (least(*obstacle) >= 0) continue;
    Sum total;
    for (const std::size_t t : group) {
      total += least(t);
      shift[t] = -least(t);
    }
    if (total.value() < 0) return;
    shift[std::ranges::max(group, {}, least)] += total.value();
  }
  obstacle.reset();
}

}  // namespace pybqp
