#include "bound/compact/hulls.hpp"

#include "bound/compact/flip_hull.hpp"
#include "bound/compact/junction_hull.hpp"
#include "bound/compact/network_hull.hpp"

namespace pybqp::bound::compact {
namespace {

// The cheapest first.
constexpr Recognised (*kHulls[])(const Model&, const Structure&, Control&) = {
    network_hull,
    flip_hull,
    junction_hull,
};

}  // namespace

Formulation formulate(const Model& model, const Structure& structure, Control& control) {
  std::string obstacles;
  for (const auto recognise : kHulls) {
    auto [hull, words] = [&] {
      const Control::Timer timer(control, "recognition");
      return recognise(model, structure, control);
    }();
    if (hull) {
      auto analysis = Analysis::of(hull->program(), control);
      if (analysis) return {std::move(hull), std::move(analysis), std::move(words)};
      words += ", but too large to factor";
    }
    obstacles += (obstacles.empty() ? "" : "; ") + words;
    if (control.stopped()) break;
  }
  return {nullptr, {}, std::move(obstacles)};
}

}  // namespace pybqp::bound::compact
