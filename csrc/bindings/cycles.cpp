#include "bound/cycles/cycles.hpp"

#include "bindings/convert.hpp"

namespace pybqp::bindings {
namespace {

py::tuple enclose(const py::handle& source, const py::handle& run) {
  const HeldModel held(source);
  if (!held.model.constraints.empty() || !held.callback.is_none() || !held.model.events.size()) {
    throw py::value_error("cycles need a model with terms, and with no rows and no oracle");
  }
  const double tolerance = run.attr("tol").cast<double>();
  bound::cycles::Result result;
  compute(run, [&](Control& control) {
    result = bound::cycles::enclose(held.model, tolerance, control);
  });
  auto& [lower, upper, r, blocks, status, entries] = result.outcome;
  auto& [points, probabilities] = blocks.at(0).mixture;
  auto& [lengths, variables, marks, weights] = result.cycles;
  py::list history;
  for (const auto [seconds, low, high] : entries)
    history.append(py::make_tuple(seconds, low, high));
  return py::make_tuple(lower, upper, to_array(std::move(r)),
                        py::make_tuple(to_rows(points, held.model.events.variables),
                                       to_array(std::move(probabilities))),
                        name(status), history,
                        py::make_tuple(to_array(std::move(lengths)), to_array(std::move(variables)),
                                       to_array(std::move(marks)), to_array(std::move(weights))));
}

}  // namespace

void bind_cycles(py::module_ module) {
  using namespace py::literals;
  module.def("enclose", &enclose, "model"_a, "run"_a);
}

}  // namespace pybqp::bindings
