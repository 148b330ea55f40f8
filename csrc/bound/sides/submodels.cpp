#include "bound/sides/submodels.hpp"

#include <algorithm>

#include "presolve/components.hpp"

namespace pybqp::bound {

std::vector<std::unique_ptr<Submodel>> split(const Model& model) {
  const Events& events = model.events;
  UnionFind sets(events.variables);
  join_terms(events, sets);
  join_rows(model.constraints, sets);
  std::vector<std::uint8_t> occurs(events.variables);
  for (const auto list : {events.first, events.second, std::span(model.constraints.index)}) {
    for (const int i : list) occurs[i] = 1;
  }
  const Components components(sets, [&](int i) { return occurs[i]; });
  const auto& place = components.place;
  std::vector<std::unique_ptr<Submodel>> parts;
  if (components.count() == 1 && components.sizes[0] == events.variables) return parts;

  for (int c = 0; c < components.count(); ++c) parts.push_back(std::make_unique<Submodel>());
  for (int i = 0; i < events.variables; ++i) {
    if (occurs[i]) parts[components.of[i]]->variables.push_back(i);
  }
  for (std::size_t t = 0; t < events.size(); ++t) {
    Submodel& part = *parts[components.of[events.first[t]]];
    part.terms.push_back(t);
    part.first.push_back(place[events.first[t]]);
    part.second.push_back(place[events.second[t]]);
    part.differ.push_back(events.differ[t]);
    part.family.push_back(model.laws.family[t]);
    part.factor.push_back(model.laws.factor[t]);
    const auto own = model.laws.parameters.subspan(4 * t, 4);
    part.parameters.insert(part.parameters.end(), own.begin(), own.end());
  }
  components.distribute(model.constraints,
                        [&](int c) -> Constraints& { return parts[c]->model.constraints; });
  for (const auto& part : parts) {
    const int size = static_cast<int>(part->variables.size());
    part->model.events = {size, part->first, part->second, part->differ};
    part->model.laws = {part->family, part->parameters, part->factor, model.laws.tables};
  }
  std::ranges::stable_sort(parts, {}, [](const auto& part) { return part->terms.size(); });
  return parts;
}

}  // namespace pybqp::bound
