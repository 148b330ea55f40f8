#include "solver/treewidth/messages.hpp"

#include "support/work_meter.hpp"

namespace pybqp::treewidth {

std::optional<Messages> pass_messages(const JunctionTree& tree, const Events& events,
                                      std::span<const Wide> coefficients, Control& control) {
  Messages messages{{0}, {}, {}};
  auto& [start, value, choice] = messages;
  for (int b = 0; b < tree.size(); ++b) start.push_back(start.back() + tree.table(b).groups());
  value.resize(start.back()), choice.resize(start.back());
  const Grouped children = children_in(tree);
  const Grouped terms(tree.size(), events.size(),
                      [&](int t) { return tree.home(events.first[t], events.second[t]); });
  WorkMeter meter(control);
  std::vector<Wide> earned;
  for (int b = tree.size(); b-- > 0;) {
    const auto& [states, first, link] = tree.table(b);
    const auto add = [&](auto amount_at) {
      for (std::size_t s = 0; s < earned.size(); ++s) earned[s] += amount_at(s);
      meter.count(earned.size());
      return !meter.stopped();
    };
    earned.assign(states.size(), 0);
    for (const int t : terms[b]) {
      const LocalEvent event = tree.event(b, events.first[t], events.second[t], events.differ[t]);
      if (!add([&](int s) { return event.holds(tree.table(b).states[s]) ? coefficients[t] : 0; })) {
        return {};
      }
    }
    for (const int c : children[b]) {
      if (!add([&](int s) { return messages.value[messages.start[c] + tree.table(c).link[s]]; })) {
        return {};
      }
    }
    const Wide most = std::ranges::max(earned);
    for (std::size_t g = 0; g + 1 < first.size(); ++g) {
      const auto best = std::max_element(earned.begin() + first[g], earned.begin() + first[g + 1]);
      value[start[b] + g] = *best - most;
      choice[start[b] + g] = static_cast<int>(best - earned.begin());
    }
  }
  return messages;
}

Point best_point(const JunctionTree& tree, const Messages& messages) {
  Point x(tree.variables());
  for (int b = 0; b < tree.size(); ++b) {
    tree.write(b, messages.choice[messages.start[b] + tree.group(b, x)], x);
  }
  return x;
}

}  // namespace pybqp::treewidth
