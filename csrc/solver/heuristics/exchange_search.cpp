// Robust tabu search (Taillard, 1991). An exchange is tabu if both rows would return to columns
// that they left a short while ago, unless it beats the walk's record.
#include <cmath>

#include "solver/heuristics/moves.hpp"

namespace pybqp::constrained {

void exchange_walk(Walker& walker, const Grid& grid, std::int64_t steps) {
  const int side = grid.side;
  const auto cell = [&](int i, int j) { return grid.cell[i * side + j]; };
  std::vector<int> place(side);
  for (const int a : grid.cell) {
    if (walker.x()[a]) place[grid.row[a]] = grid.column[a];
  }
  std::vector<std::int64_t> tabu_until(walker.x().size());
  bool rising = true;

  for (std::int64_t clock = 1; clock <= steps && !walker.stopped(); ++clock) {
    const double top = std::max(walker.record(), walker.value());
    const double to_record = top - walker.value() + 1e-10 * std::abs(top);
    double best = -kInfinity;
    int first = 0, second = 1;
    for (int i = 0; i < side; ++i) {
      for (int k = i + 1; k < side; ++k) {
        const int a = cell(i, place[i]), b = cell(k, place[k]);
        const int c = cell(i, place[k]), d = cell(k, place[i]);
        const double gain = walker.gain(a) + walker.gain(b) + walker.gain(c) + walker.gain(d) +
                            walker.pair(a, b) + walker.pair(c, d);
        if (gain <= best) continue;
        if (std::min(tabu_until[c], tabu_until[d]) > clock && gain <= to_record) continue;
        best = gain;
        first = i;
        second = k;
      }
    }
    walker.charge(3 * side * side);
    if (rising && best <= 0) walker.note();
    rising = best > 0;
    for (const int i : {first, second}) {
      walker.flip(cell(i, place[i]));
      tabu_until[cell(i, place[i])] = clock + 2 + side / 2 + walker.random().below(side);
    }
    std::swap(place[first], place[second]);
    for (const int i : {first, second}) walker.flip(cell(i, place[i]));
  }
}

}  // namespace pybqp::constrained
