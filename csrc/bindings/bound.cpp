#include "bindings/convert.hpp"
#include "bound/column_generation/exact.hpp"
#include "bound/compact/on_average.hpp"
#include "bound/sides/boundary_pricing.hpp"
#include "bound/subgradient/subgradient.hpp"

namespace pybqp::bindings {
namespace {

// The blocks in flat arrays, as `pybqp._certificates.blocks.Blocks` holds them.
py::tuple flatten(const std::vector<bound::Block>& blocks) {
  std::vector<std::int64_t> widths, heights;
  std::vector<std::int32_t> variables;
  std::vector<double> weights;
  std::vector<std::uint8_t> values;
  for (const auto& [own, mixture] : blocks) {
    widths.push_back(std::ssize(own));
    heights.push_back(std::ssize(mixture.points));
    variables.insert(variables.end(), own.begin(), own.end());
    weights.insert(weights.end(), mixture.weights.begin(), mixture.weights.end());
    for (const Point& x : mixture.points) values.insert(values.end(), x.begin(), x.end());
  }
  return py::make_tuple(to_array(std::move(widths)), to_array(std::move(heights)),
                        to_array(std::move(variables)), to_array(std::move(weights)),
                        to_array(std::move(values)));
}

py::tuple to_tuple(bound::Outcome outcome) {
  py::list history;
  for (const auto [seconds, lower, upper] : outcome.history) {
    history.append(py::make_tuple(seconds, lower, upper));
  }
  return py::make_tuple(outcome.lower, outcome.upper, to_array(std::move(outcome.r)),
                        flatten(outcome.blocks), name(outcome.status), history);
}

py::tuple exact(const py::handle& source, const py::handle& run, std::int64_t rounds, bool narrow) {
  const HeldModel held(source);
  const auto oracle = held.oracle();
  const bound::Settings settings{run.attr("tol").cast<double>(), rounds, narrow};
  bound::Outcome outcome;
  compute(run, [&](Control& control) {
    outcome = bound::exact(held.model, *oracle, settings, control);
  });
  return to_tuple(std::move(outcome));
}

py::tuple subgradient(const py::handle& source, const py::handle& run, std::int64_t iterations,
                      const Array<double>& steps) {
  const HeldModel held(source);
  if (steps.size() != 0 && view(steps).size() != held.model.events.size()) {
    throw py::value_error("there must be one step for each term, or none");
  }
  const auto oracle = held.oracle();
  const double tolerance = run.attr("tol").cast<double>();
  bound::Outcome outcome;
  compute(run, [&](Control& control) {
    outcome = bound::subgradient(held.model, *oracle, tolerance, iterations, view(steps), control);
  });
  return to_tuple(std::move(outcome));
}

py::tuple constant_events(const py::handle& source, const py::handle& run) {
  const HeldModel held(source);
  std::vector<bound::Occurs> occurs;
  compute(run, [&](Control& control) {
    const Structure structure(held.model.events.variables, held.model.constraints);
    occurs = bound::propagate_events(held.model.events, structure, control);
  });
  const auto where = [&](bound::Occurs known) {
    py::array_t<bool> flags(occurs.size());
    std::ranges::transform(occurs, flags.mutable_data(), [=](auto one) { return one == known; });
    return flags;
  };
  return py::make_tuple(where(bound::Occurs::never), where(bound::Occurs::always));
}

namespace compact = bound::compact;

py::object to_python(const compact::CompactMixture* mixture) {
  if (!mixture) return py::none();
  compact::Described described = mixture->described();
  py::dict fields;
  for (auto& [key, array] : described.fields) {
    fields[key.c_str()] =
        std::visit([](auto& values) -> py::object { return to_array(std::move(values)); }, array);
  }
  return py::make_tuple(described.kind, fields);
}

struct HeldFormulation {
  HeldFormulation(const py::handle& source, const py::handle& run)
      : held(source), structure(held.model.events.variables, held.model.constraints) {
    compute(run,
            [&](Control& control) { found = compact::formulate(held.model, structure, control); });
  }

  py::tuple enclose(const py::handle& run, std::int64_t rounds) const {
    if (!found.hull) throw py::value_error(found.words);
    const bound::Settings settings{run.attr("tol").cast<double>(), rounds, false};
    compact::Result result;
    compute(run, [&](Control& control) {
      result = found.budgets ? compact::enclose_on_average(held.model, found, settings, control)
                             : compact::enclose(held.model, found, settings.tolerance, control);
    });
    return py::make_tuple(to_tuple(std::move(result.outcome)), to_python(result.mixture.get()),
                          to_array(std::move(result.rows)),
                          to_array(std::move(result.multipliers)));
  }

  const HeldModel held;
  const Structure structure;
  compact::Formulation found;
};

}  // namespace

void bind_bound(py::module_ module) {
  using namespace py::literals;
  module.def("exact", &exact, "model"_a, "run"_a, "rounds"_a, "narrow"_a);
  module.def("subgradient", &subgradient, "model"_a, "run"_a, "iterations"_a, "steps"_a);
  module.def("constant_events", &constant_events, "model"_a, "run"_a);
  using Held = HeldFormulation;
  py::class_<Held>(module, "Formulation")
      .def(py::init<const py::handle&, const py::handle&>(), "model"_a, "run"_a)
      .def_property_readonly("words", [](const Held& self) { return self.found.words; })
      .def_property_readonly("seconds",
                             [](const Held& self) {
                               return self.found.hull ? self.found.analysis->seconds() : kInfinity;
                             })
      .def("enclose", &Held::enclose, "run"_a, "rounds"_a);
}

}  // namespace pybqp::bindings
