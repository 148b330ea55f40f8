#include "bound/sides/submodels.hpp"

#include <algorithm>

#include "support/union_find.hpp"

namespace pybqp::bound {
namespace {

// The least variable of each variable's component, or -1 if it is in no term and no row.
std::vector<int> roots(const Model& model) {
  UnionFind groups(model.events.variables);
  std::vector<int> root(model.events.variables, -1);
  const auto join = [&](int i, int j) {
    groups.join(i, j);
    root[i] = root[j] = 0;
  };
  for (std::size_t t = 0; t < model.events.size(); ++t) {
    join(model.events.first[t], model.events.second[t]);
  }
  for (std::size_t r = 0; r < model.constraints.size(); ++r) {
    const auto index = model.constraints.row(r).index;
    for (const int i : index) join(index.front(), i);
  }
  for (int i = 0; i < model.events.variables; ++i) {
    if (root[i] == 0) root[i] = groups.find(i);
  }
  return root;
}

}  // namespace

std::vector<std::unique_ptr<Submodel>> split(const Model& model) {
  const Events& events = model.events;
  const std::vector<int> root = roots(model);
  std::vector<std::unique_ptr<Submodel>> parts;
  if (std::ranges::all_of(root, [](int i) { return i == 0; })) return parts;

  std::vector<Submodel*> home(root.size());
  std::vector<std::int32_t> place(root.size());
  for (int i = 0; i < events.variables; ++i) {
    if (root[i] < 0) continue;
    home[i] = root[i] == i ? parts.emplace_back(std::make_unique<Submodel>()).get() : home[root[i]];
    place[i] = static_cast<std::int32_t>(home[i]->variables.size());
    home[i]->variables.push_back(i);
  }
  for (std::size_t t = 0; t < events.size(); ++t) {
    Submodel& part = *home[events.first[t]];
    part.terms.push_back(t);
    part.first.push_back(place[events.first[t]]);
    part.second.push_back(place[events.second[t]]);
    part.differ.push_back(events.differ[t]);
    part.family.push_back(model.laws.family[t]);
    part.factor.push_back(model.laws.factor[t]);
    const auto own = model.laws.parameters.subspan(4 * t, 4);
    part.parameters.insert(part.parameters.end(), own.begin(), own.end());
  }
  for (std::size_t r = 0; r < model.constraints.size(); ++r) {
    const auto row = model.constraints.row(r);
    if (row.index.empty()) continue;
    std::vector<std::int32_t> index;
    for (const int i : row.index) index.push_back(place[i]);
    home[row.index.front()]->model.constraints.add({index, row.value, row.lower, row.upper});
  }
  for (const auto& part : parts) {
    const int size = static_cast<int>(part->variables.size());
    part->model.events = {size, part->first, part->second, part->differ};
    part->model.laws = {part->family, part->parameters, part->factor, model.laws.tables};
  }
  std::ranges::stable_sort(parts, {}, [](const auto& part) { return part->terms.size(); });
  return parts;
}

}  // namespace pybqp::bound
