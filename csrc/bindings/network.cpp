#include <algorithm>

#include "bindings/convert.hpp"
#include "bound/compact/flow_sampler.hpp"
#include "solver/best_flow.hpp"

namespace pybqp::bindings {
namespace {

using namespace bound::compact;

// A copy of a `pybqp._certificates.flow.Flow`, with every index checked.
struct HeldFlow {
  explicit HeldFlow(const py::handle& source) {
    const Array<double> on(source.attr("on"));
    const Array<std::int32_t> tails(source.attr("tails")), heads(source.attr("heads"));
    const Array<std::int32_t> parents(source.attr("parents"));
    const auto is_node = [&](int v) { return 0 <= v && v < parents.size(); };
    bool is_sound = tails.size() == on.size() && heads.size() == on.size() && is_node(0) &&
                    std::ranges::all_of(view(tails), is_node) &&
                    std::ranges::all_of(view(heads), is_node) &&
                    std::ranges::all_of(view(on), [](double p) { return 0 <= p && p <= 1; });
    graph = {static_cast<int>(on.size()),
             {tails.data(), tails.data() + tails.size()},
             {heads.data(), heads.data() + heads.size()}};
    for (int v = 0; const int parent : view(parents)) {
      is_sound &= 0 <= parent && parent < std::max(v, 1);
      graph.tail.push_back(parent), graph.head.push_back(v++);
    }
    if (!is_sound) throw py::value_error("the mixture is not a flow in a network");
    for (const double p : view(on)) shares.push_back(std::llrint(p * kShares));
  }

  FlowGraph graph;
  std::vector<std::int64_t> shares;
};

// Runs a step without the GIL, and then lets Ctrl-C through.
void interruptibly(auto step) {
  {
    const py::gil_scoped_release released;
    step();
  }
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::array_t<std::uint8_t> draw(const py::handle& mixture, py::ssize_t size, std::uint64_t seed) {
  const HeldFlow flow(mixture);
  const py::ssize_t n = flow.graph.variables;
  py::array_t<std::uint8_t> points({size, n});
  std::uint8_t* rows = points.mutable_data();
  FlowSampler sampler(flow.graph, flow.shares);
  Random random(seed);
  for (py::ssize_t k = 0; k < size; ++k) {
    interruptibly([&] { std::ranges::copy(sampler.draw(random), rows + k * n); });
  }
  return points;
}

py::tuple decompose(const py::handle& mixture) {
  const HeldFlow flow(mixture);
  Decomposition rest(flow.graph, flow.shares);
  std::vector<Point> points;
  std::vector<double> weights;
  while (!rest.is_empty()) {
    interruptibly([&] { weights.push_back(rest.take(points.emplace_back())); });
  }
  return py::make_tuple(to_rows(points, flow.graph.variables), to_array(weights));
}

py::array_t<std::uint8_t> stratified(const py::handle& mixture, int count, std::uint64_t seed) {
  const HeldFlow flow(mixture);
  Random random(seed);
  return to_rows(stratified_points(flow.graph, flow.shares, count, random), flow.graph.variables);
}

// Rows as `FlowNetwork::of` takes them.
bool are_normal(const Constraints& rows) {
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto row = rows.row(r);
    const double below = std::ranges::count(row.value, -1.0), above = row.value.size() - below;
    if (row.value.empty() ||
        !(-below <= row.lower && row.lower <= row.upper && row.upper <= above)) {
      return false;
    }
  }
  return true;
}

py::array_t<double> multipliers(const py::handle& source, const Array<double>& linear,
                                const py::handle& run) {
  const HeldModel held(source);
  const Constraints& rows = held.model.constraints;
  const int n = held.model.events.variables;
  if (linear.size() != n || !are_normal(rows) ||
      !std::ranges::all_of(view(linear), [](double c) { return std::isfinite(c); })) {
    throw py::value_error("these rows and gains are not in normal form");
  }
  std::vector<double> found;
  compute(run, [&](Control& control) {
    const auto net = FlowNetwork::of(rows, ColumnMatrix(rows, n), n);
    if (net) found = row_multipliers(*net, view(linear), control);
  });
  return to_array(found);
}

}  // namespace

void bind_network(py::module_ module) {
  using namespace py::literals;
  module.def("draw", &draw, "mixture"_a, "size"_a, "seed"_a);
  module.def("decompose", &decompose, "mixture"_a);
  module.def("stratified", &stratified, "mixture"_a, "count"_a, "seed"_a);
  module.def("multipliers", &multipliers, "model"_a, "linear"_a, "run"_a);
}

}  // namespace pybqp::bindings
