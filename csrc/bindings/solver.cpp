#include "solver/solver.hpp"

#include <algorithm>
#include <string_view>

#include "bindings/convert.hpp"

namespace pybqp::bindings {
namespace {

Rule rule_named(std::string_view name) {
  // In the order of `Rule`.
  constexpr std::string_view kNames[] = {
      "any",  "reduce",   "subsets", "blocks", "assignment", "planes", "simplex", "pdhg",
      "tree", "portable", "avx2",    "plain",  "dive",       "cuts",   "folded",  "bound_only"};
  static_assert(std::size(kNames) == static_cast<int>(Rule::bound_only) + 1);
  const auto found = std::ranges::find(kNames, name);
  if (found == std::end(kNames)) throw py::value_error("there is no such rule");
  return static_cast<Rule>(found - kNames);
}

py::tuple maximize(const py::handle& source, const Array<double>& coefficients, double constant,
                   const py::handle& run, bool prove, double floor, double relative_gap,
                   const py::object& starts, int keep, double effort, bool heuristics,
                   std::string_view force) {
  const HeldModel held(source);
  const Model& model = held.model;
  const int n = model.events.variables;
  if (view(coefficients).size() != model.events.size()) {
    throw py::value_error("there must be one coefficient for each term");
  }
  const auto points = starts.is_none() ? std::vector<Point>() : from_rows(starts, n);
  const Request request{.floor = floor,
                        .relative_gap = relative_gap,
                        .starts = points,
                        .keep = std::max(keep, 1),
                        .effort = effort,
                        .heuristics = heuristics,
                        .force = rule_named(force)};
  const auto oracle = held.callback.is_none() ? nullptr : held.oracle();

  Answer answer;
  compute(run, [&](Control& control) {
    if (oracle) {
      answer = oracle->solve(view(coefficients), request, control);
      answer.upper += constant;
      for (Found& found : answer.found) found.value += constant;
    } else {
      answer = (prove ? solve : search)(model.events, view(coefficients), constant,
                                        model.constraints, request, control);
    }
  });

  std::vector<Point> best;
  std::vector<double> values;
  for (Found& found : answer.found) {
    best.push_back(std::move(found.x));
    values.push_back(found.value);
  }
  return py::make_tuple(to_rows(best, n), to_array(values), answer.upper, name(answer.status));
}

}  // namespace

void bind_solver(py::module_ module) {
  using namespace py::literals;
  module.def("maximize", &maximize, "model"_a, "coefficients"_a, "constant"_a, "run"_a,
             py::kw_only(), "prove"_a = true, "floor"_a = -kInfinity, "relative_gap"_a = 0.0,
             "starts"_a = py::none(), "keep"_a = 1, "effort"_a = 1.0, "heuristics"_a = true,
             "force"_a = "any");
}

}  // namespace pybqp::bindings
