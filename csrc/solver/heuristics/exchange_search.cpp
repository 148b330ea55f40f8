// Robust tabu search (Taillard, 1991). An exchange is tabu if both rows would return to columns
// that they left a short while ago, unless it beats the walk's record.
#include <cmath>

#include "solver/heuristics/moves.hpp"

namespace pybqp {

void exchange_search(SearchState& state, const Assignment& table, std::int64_t steps) {
  const int side = table.side;
  const auto cell = [&](int i, int j) { return table.cell[i * side + j]; };
  std::vector<int> place(side);
  for (const int a : table.cell) {
    if (state.x()[a]) place[table.row[a]] = table.column[a];
  }
  std::vector<std::int64_t> tabu_until(state.x().size());
  bool rising = true;

  for (std::int64_t clock = 1; clock <= steps && !state.stopped(); ++clock) {
    const double top = std::max(state.record(), state.value());
    const double to_record = top - state.value() + 1e-10 * std::abs(top);
    double best = -kInfinity;
    int first = 0, second = 1;
    for (int i = 0; i < side; ++i) {
      for (int k = i + 1; k < side; ++k) {
        const int a = cell(i, place[i]), b = cell(k, place[k]);
        const int c = cell(i, place[k]), d = cell(k, place[i]);
        const double gain = state.gain(a) + state.gain(b) + state.gain(c) + state.gain(d) +
                            state.pair(a, b) + state.pair(c, d);
        if (gain <= best) continue;
        if (std::min(tabu_until[c], tabu_until[d]) > clock && gain <= to_record) continue;
        best = gain;
        first = i;
        second = k;
      }
    }
    state.charge(3 * side * side);
    if (rising && best <= 0) state.note();
    rising = best > 0;
    for (const int i : {first, second}) {
      state.flip(cell(i, place[i]));
      tabu_until[cell(i, place[i])] = clock + 2 + side / 2 + state.random().below(side);
    }
    std::swap(place[first], place[second]);
    for (const int i : {first, second}) state.flip(cell(i, place[i]));
  }
}

}  // namespace pybqp
