#include "solver/decomposition.hpp"

#include <numeric>

#include "solver/constrained.hpp"
#include "solver/unconstrained.hpp"
#include "support/union_find.hpp"

namespace pybqp {
namespace {

// For each variable, one that stands for its component.
std::vector<int> leaders(const Quadratic& objective, const PresolvedRows& system) {
  UnionFind groups(system.variables());
  for (const Pair& pair : objective.pairs) groups.join(pair.i, pair.j);
  for (int r = 0; r < system.size(); ++r) {
    const auto index = system.rows.row(r).index;
    for (const int j : index) groups.join(index[0], j);
  }
  std::vector<int> leader(system.variables());
  for (const int j : system.free) leader[j] = groups.find(j);
  return leader;
}

// Starts from the part's share of `x`, if that is feasible, and leaves its best point there.
Answer solve_part(const Part& part, Point& x, Request request, Control& control) {
  Point start;
  for (const int j : part.variables) start.push_back(x[j]);
  request.starts = std::span(&start, 1);
  Answer answer;
  if (part.rows.empty()) {
    answer = solve_unconstrained(part.objective, request, control);
  } else {
    Incumbent incumbent(part.objective, part.rows, request);
    const double open = solve_constrained(part.objective, part.rows, request, incumbent, control);
    answer = incumbent.finish(open, control);
  }
  for (std::size_t k = 0; k < start.size() && !answer.found.empty(); ++k) {
    x[part.variables[k]] = answer.found[0].x[k];
  }
  return answer;
}

}  // namespace

std::vector<Part> split(const Quadratic& objective, const PresolvedRows& system) {
  const std::vector<int> leader = leaders(objective, system);
  std::vector<int> number(system.variables()), place(system.variables());  // 0: reached by no row
  int count = 1;
  for (int r = 0; r < system.size(); ++r) {
    int& own = number[leader[system.rows.row(r).index[0]]];
    if (own == 0) own = count++;
  }
  if (count == 2 && std::ranges::all_of(system.free, [&](int j) { return number[leader[j]]; })) {
    return {};
  }

  std::vector<Part> parts(count);
  const auto part_of = [&](int j) -> Part& { return parts[number[leader[j]]]; };
  for (const int j : system.free) {
    place[j] = part_of(j).objective.size();
    part_of(j).variables.push_back(j);
    part_of(j).objective.linear.push_back(objective.linear[j]);
  }
  for (const auto [i, j, weight] : objective.pairs) {
    part_of(i).objective.pairs.push_back({place[i], place[j], weight});
  }
  std::vector<std::int32_t> index;
  for (int r = 0; r < system.size(); ++r) {
    const auto row = system.rows.row(r);
    index.clear();
    for (const int j : row.index) index.push_back(place[j]);
    part_of(row.index[0]).rows.add({index, row.value, row.lower, row.upper});
  }
  std::erase_if(parts, [](const Part& part) { return part.variables.empty(); });
  std::ranges::stable_sort(parts, {}, [](const Part& part) { return part.variables.size(); });
  return parts;
}

// The parts share half of the gap that is allowed at the best value so far. That value may shrink
// in magnitude, so a second pass allows no gap. Each part gets its share of the time, and those
// that run out of it start again with what the others have left.
double solve_parts(std::span<const Part> parts, double constant, const Constraints& constraints,
                   const PresolvedRows& system, const Request& request, Incumbent& incumbent,
                   Control& control) {
  Point x = incumbent.best_point();
  x.resize(system.variables());
  for (int j = 0; j < system.variables(); ++j) {
    x[j] = system.fixed[j] == kFree ? x[j] : system.fixed[j];
  }
  const double size = std::isfinite(incumbent.best()) ? std::abs(incumbent.best()) : 0;
  const double allowed = std::max(request.absolute_gap, request.relative_gap * size);
  std::vector<double> upper;
  for (const Part& part : parts) upper.push_back(part.objective.ceiling());
  const auto bound = [&] {
    return std::accumulate(upper.begin(), upper.end(), Sum(constant),
                           [](Sum sum, double term) { return sum += term; })
        .value();
  };

  for (const double gap : {allowed / 2, 0.0}) {
    const Request own{
        .absolute_gap = gap / parts.size(), .starts = {}, .heuristics = request.heuristics};
    std::vector<std::size_t> open(parts.size());
    std::iota(open.begin(), open.end(), 0);
    while (!open.empty() && !control.stopped()) {
      double left = 0;
      for (const std::size_t k : open) left += parts[k].variables.size();
      std::vector<std::size_t> unfinished;
      for (const std::size_t k : open) {
        const double share = parts[k].variables.size() / left, seconds = control.remaining();
        left -= parts[k].variables.size();
        Control slice(control, std::max(share * seconds, 0.01), control.threads());
        const Answer answer = control.stopped() ? Answer{.found = {}, .status = control.reason()}
                                                : solve_part(parts[k], x, own, slice);
        if (answer.upper == -kInfinity) return -kInfinity;
        upper[k] = std::min(upper[k], answer.upper);
        if (answer.status != Status::optimal) unfinished.push_back(k);
      }
      open = std::move(unfinished);
      incumbent.offer(x);
      control.report(incumbent.best(), incumbent.upper(bound()));
    }
    if (!open.empty() || bound() <= incumbent.cutoff()) break;
    if (gap == 0) return constraints.holds(x) ? -kInfinity : bound();
  }
  return bound();
}

}  // namespace pybqp
