#include "solver/decomposition.hpp"

#include <numeric>

#include "solver/constrained.hpp"
#include "solver/unconstrained.hpp"

namespace pybqp {
namespace {

// Starts from the part's share of `x`, if that is feasible, and leaves its best point there.
Answer solve_part(const Subproblem& part, Point& x, Request request, Control& control) {
  Point start;
  for (const int j : part.variables) start.push_back(x[j]);
  request.starts = std::span(&start, 1);
  Answer answer;
  if (part.rows.empty()) {
    answer = solve_unconstrained(part.objective, request, control);
  } else {
    Incumbent incumbent(part.objective, part.rows, request);
    const Structure structure(part.objective.size(), part.rows);
    const double open = solve_constrained(part.objective, structure, request, incumbent, control);
    answer = incumbent.finish(open, control);
  }
  for (std::size_t k = 0; k < start.size() && !answer.found.empty(); ++k) {
    x[part.variables[k]] = answer.found[0].x[k];
  }
  return answer;
}

}  // namespace

std::vector<Subproblem> split(const Quadratic& objective, const PresolvedRows& rows) {
  UnionFind sets(rows.variables());
  join_pairs(objective, sets);
  join_rows(rows.rows, sets);
  std::vector<bool> has_row(rows.variables());
  for (const int j : rows.rows.index) has_row[sets.find(j)] = true;
  int without_row = -1;
  for (const int j : rows.free) {
    if (!has_row[sets.find(j)]) sets.join(j, without_row = without_row < 0 ? j : without_row);
  }
  const Components components(sets, [&](int j) { return rows.fixed[j] == kFree; });
  if (components.count() == 1 && without_row < 0) return {};
  return split(objective, rows.rows, components);
}

// The parts share half of the gap that is allowed at the best value so far. That value may shrink
// in magnitude, so a second pass allows no gap. Each part gets its share of the time, and those
// that run out of it start again with what the others have left.
double solve_components(std::span<const Subproblem> parts, const Instance& whole) {
  const auto& [objective, structure, request, incumbent, control] = whole;
  const PresolvedRows& system = whole.rows();
  const double constant = objective.constant;
  Point x = incumbent.best_point();
  x.resize(system.variables());
  for (int j = 0; j < system.variables(); ++j) {
    x[j] = system.fixed[j] == kFree ? x[j] : system.fixed[j];
  }
  const double size = std::isfinite(incumbent.best()) ? std::abs(incumbent.best()) : 0;
  const double allowed = std::max(request.absolute_gap, request.relative_gap * size);
  std::vector<double> upper;
  for (const Subproblem& part : parts) upper.push_back(part.objective.ceiling());
  const auto bound = [&] {
    return std::accumulate(upper.begin(), upper.end(), Sum(constant),
                           [](Sum sum, double term) { return sum += term; })
        .value();
  };

  for (const double gap : {allowed / 2, 0.0}) {
    const Request own{.absolute_gap = gap / parts.size(), .starts = {}, .options = request.options};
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
        if (k + 1 < parts.size()) slice.mute();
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
    if (gap == 0) return structure.constraints().holds(x) ? -kInfinity : bound();
  }
  return bound();
}

}  // namespace pybqp
