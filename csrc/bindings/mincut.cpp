#include <pybind11/stl.h>

#include "bindings/convert.hpp"
#include "bound/parametric/parametric.hpp"
#include "presolve/precedence.hpp"
#include "presolve/roof_duality.hpp"
#include "presolve/supermodular.hpp"

namespace pybqp::bindings {
namespace {

auto obstacles(const py::handle& source) {
  const HeldModel held(source);
  const py::gil_scoped_release released;
  return std::pair(Supermodular(held.model.events, held.model.laws).obstacle,
                   first_other_row(held.model.constraints));
}

py::tuple parametric(const py::handle& source, const py::handle& run) {
  const HeldModel held(source);
  const std::size_t n = held.model.events.variables, terms = held.model.events.size();
  py::array_t<double> on(n), off(n), r(terms);
  const ChainProof proof{
      {on.mutable_data(), n}, {off.mutable_data(), n}, {r.mutable_data(), terms}};
  const double tolerance = run.attr("tol").cast<double>();
  ChainBounds bounds{};
  compute(run, [&](Control& control) {
    bounds = parametric_cut(held.model, tolerance, proof, control);
  });
  return py::make_tuple(bounds.lower, bounds.upper, name(bounds.status), on, off, r);
}

py::tuple roof(const py::handle& source, const py::handle& run) {
  const HeldModel held(source);
  const Model& model = held.model;
  Roof found{};
  compute(run, [&](Control& control) {
    found = roof_duality(assemble(model.events, model.laws.means(), model.offset), control);
  });
  return py::make_tuple(found.upper, to_array(std::move(found.fixed)));
}

}  // namespace

void bind_mincut(py::module_ module) {
  module.def("obstacles", obstacles);
  module.def("parametric", parametric);
  module.def("roof", roof);
}

}  // namespace pybqp::bindings
