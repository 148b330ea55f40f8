#include <algorithm>

#include "bindings/convert.hpp"
#include "maxflow/min_cut.hpp"

namespace pybqp::bindings {
namespace {

using namespace maxflow;

py::array_t<double> preflow(const Array<double>& gain, const Array<std::int32_t>& tail,
                            const Array<std::int32_t>& head, const Array<double>& capacity,
                            const py::handle& run) {
  const auto gains = view(gain), capacities = view(capacity);
  const auto tails = view(tail), heads = view(head);
  const auto is_node = [&](int v) { return 0 <= v && v < std::ssize(gains); };
  if (tails.size() != capacities.size() || heads.size() != capacities.size() ||
      !std::ranges::all_of(tails, is_node) || !std::ranges::all_of(heads, is_node) ||
      !std::ranges::all_of(gains, [](double amount) { return std::isfinite(amount); }) ||
      !std::ranges::all_of(capacities, [](double amount) { return amount >= 0; })) {
    throw py::value_error("these arrays are not a network");
  }

  std::vector<double> flow(capacities.size());
  compute(run, [&](Control& control) {
    Network<double> net(static_cast<int>(gains.size()));
    for (std::size_t a = 0; a < flow.size(); ++a) net.expect(tails[a], heads[a]);
    net.allocate();
    for (int v = 0; v < net.size; ++v) net.nodes[v].excess = gains[v];
    for (std::size_t a = 0; a < flow.size(); ++a) {
      net.link(a, tails[a], heads[a], capacities[a], 0);
    }
    MinCut<double>(net, control).cut(Lanes(control));
    for (std::size_t a = 0; a < flow.size(); ++a) flow[a] = net.backward(a);
  });
  return to_array(flow);
}

}  // namespace

void bind_flow(py::module_ module) {
  using namespace py::literals;
  module.def("preflow", &preflow, "gain"_a, "tail"_a, "head"_a, "capacity"_a, "run"_a);
}

}  // namespace pybqp::bindings
