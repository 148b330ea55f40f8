#include "presolve/components.hpp"

#include <algorithm>
#include <cassert>

namespace pybqp {

void join_pairs(const Quadratic& objective, UnionFind& sets) {
  for (const Pair& pair : objective.pairs) sets.join(pair.i, pair.j);
}

void join_terms(const Events& events, UnionFind& sets) {
  for (std::size_t t = 0; t < events.size(); ++t) sets.join(events.first[t], events.second[t]);
}

void join_rows(const Constraints& rows, UnionFind& sets) {
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto index = rows.row(r).index;
    for (const int i : index) sets.join(index.front(), i);
  }
}

std::vector<Subproblem> split(const Quadratic& objective, const Constraints& rows,
                              const Components& components) {
  const auto &of = components.of, &place = components.place;
  std::vector<Subproblem> parts(components.count());
  for (int i = 0; i < objective.size(); ++i) {
    if (of[i] < 0) continue;
    parts[of[i]].variables.push_back(i);
    parts[of[i]].objective.linear.push_back(objective.linear[i]);
  }
  for (const auto& [i, j, weight] : objective.pairs) {
    assert(of[i] >= 0 && of[i] == of[j]);
    parts[of[i]].objective.pairs.push_back({place[i], place[j], weight});
  }
  components.distribute(rows, [&](int c) -> Constraints& { return parts[c].rows; });
  std::ranges::stable_sort(parts, {}, [](const auto& part) { return part.variables.size(); });
  return parts;
}

}  // namespace pybqp
