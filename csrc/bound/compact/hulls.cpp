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

Formulation first_hull(const Model& model, const Structure& structure,
                       std::unique_ptr<Budgets> budgets, Control& control) {
  std::string obstacles;
  for (const auto recognise : kHulls) {
    auto [hull, words] = [&] {
      const Control::Timer timer(control, "recognition");
      return recognise(model, structure, control);
    }();
    if (hull) {
      auto analysis =
          Analysis::of(budgets ? budgets->relax(hull->program()) : hull->program(), control);
      if (analysis)
        return {std::move(budgets), std::move(hull), std::move(analysis), std::move(words)};
      words += ", but too large to factor";
    }
    obstacles += (obstacles.empty() ? "" : "; ") + words;
    if (control.stopped()) break;
  }
  return {nullptr, nullptr, {}, std::move(obstacles)};
}

}  // namespace

Formulation formulate(const Model& model, const Structure& structure, Control& control) {
  Formulation exact = first_hull(model, structure, nullptr, control);
  if (exact.hull || control.stopped() || !structure.find<PresolvedRows>()) return exact;
  for (auto& rows : Budgets::candidates(model.constraints)) {
    const std::string count =
        std::to_string(rows.size()) + (rows.size() > 1 ? " budgets" : " budget");
    auto budgets =
        std::make_unique<Budgets>(model, *structure.find<PresolvedRows>(), std::move(rows));
    const Budgets& view = *budgets;
    Formulation relaxed = first_hull(view.rest(), view.structure(), std::move(budgets), control);
    if (!relaxed.hull) continue;
    relaxed.words += ", under " + count;
    return relaxed;
  }
  return exact;
}

}  // namespace pybqp::bound::compact
