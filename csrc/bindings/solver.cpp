#include "solver/solver.hpp"

#include <algorithm>
#include <string_view>

#include "bindings/convert.hpp"
#include "presolve/components.hpp"

namespace pybqp::bindings {
namespace {

// Reads a `dict` of the fields of `Options`, with the enumerations by number.
Options read_options(const py::dict& given) {
  Options options;
  const auto read = [&]<class T>(const char* name, T& field) {
    if (!given.contains(name)) return;
    if constexpr (std::is_enum_v<T>) {
      field = static_cast<T>(given[name].cast<int>());
    } else {
      field = given[name].cast<T>();
    }
  };
  read("engine", options.engine);
  read("presolve", options.presolve);
  read("heuristics", options.heuristics);
  read("depth_first", options.depth_first);
  read("cuts", options.cuts);
  read("enumerate_plain", options.enumerate_plain);
  read("enumerate_with_cuts", options.enumerate_with_cuts);
  read("bound_only", options.bound_only);
  read("vectors", options.vectors);
  return options;
}

py::tuple maximize(const py::handle& source, const Array<double>& coefficients, double constant,
                   const py::handle& run, bool prove, double floor, double relative_gap,
                   const py::object& starts, int keep, double effort, const py::dict& options) {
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
                        .options = read_options(options)};
  const auto oracle = held.callback.is_none() ? nullptr : held.oracle();

  Answer answer;
  compute(run, [&](Control& control) {
    if (oracle) {
      answer = oracle->solve(view(coefficients), request, control);
      answer.upper += constant;
      for (Found& found : answer.found) found.value += constant;
    } else {
      const Structure structure(n, model.constraints);
      answer = (prove ? solve : search)(model.events, view(coefficients), constant, structure,
                                        request, control);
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

py::array_t<int> components(const py::handle& source) {
  const HeldModel held(source);
  UnionFind sets(held.model.events.variables);
  join_terms(held.model.events, sets);
  join_rows(held.model.constraints, sets);
  return to_array(Components(sets, [](int) { return true; }).of);
}

py::object assignment(const py::handle& source) {
  const HeldModel held(source);
  const Structure structure(held.model.events.variables, held.model.constraints);
  const Assignment* table = structure.find<Assignment>();
  return table ? py::object(to_array(table->cell)) : py::none();
}

}  // namespace

void bind_solver(py::module_ module) {
  using namespace py::literals;
  module.def("components", &components);
  module.def("assignment", &assignment);
  module.def("maximize", &maximize, "model"_a, "coefficients"_a, "constant"_a, "run"_a,
             py::kw_only(), "prove"_a = true, "floor"_a = -kInfinity, "relative_gap"_a = 0.0,
             "starts"_a = py::none(), "keep"_a = 1, "effort"_a = 1.0, "options"_a = py::dict());
}

}  // namespace pybqp::bindings
