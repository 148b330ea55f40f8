// A tree decomposition with the states that the rows allow each bag (Lauritzen and Spiegelhalter,
// 1988). The feasible points are the choices of one state a bag that agree on the separators.
#pragma once

#include "presolve/tree_decomposition.hpp"

namespace pybqp {

// The values of a bag's variables, with that of the first in the highest bit.
using State = unsigned __int128;

// An event of two variables of a bag, as `Events` defines it.
struct LocalEvent {
  State mask;
  bool differ;

  bool holds(State state) const {
    return differ ? (state & mask) != 0 && (state & mask) != mask : (state & mask) == mask;
  }
};

class JunctionTree : public TreeDecomposition {
 public:
  // The states of a bag ascend, so those that agree on its separator stand together: a group.
  struct Table {
    std::vector<State> states;
    std::vector<int> first;  // by group, and one more: its first state
    std::vector<int> link;   // by state of the parent: the group that agrees with it

    int size() const { return static_cast<int>(states.size()); }
    int groups() const { return static_cast<int>(first.size()) - 1; }
  };

  // From the leaves up: lists the states that break no row and that each child can follow.
  // Nothing if there are more than `max_states` in all, or after a stop.
  static std::optional<JunctionTree> list(const Elimination& elimination, const Constraints& rows,
                                          double max_states, Control& control);

  // From the roots down: leaves the states that some feasible point has. There must be one.
  void drop_unreachable();

  bool is_feasible() const { return is_feasible_; }  // if not, the tables mean nothing
  const Table& table(int b) const { return tables_[b]; }

  // Each bag with each row that was held against its states, which may reach beyond the bag.
  const std::vector<std::pair<int, int>>& rows_used() const { return rows_used_; }

  LocalEvent event(int b, int i, int j, bool differ) const {
    const int last = std::ssize(bag(b)) - 1;
    return {State(1) << (last - place(b, i)) | State(1) << (last - place(b, j)), differ};
  }

  // The group of bag b that agrees with the separator's values, or -1.
  int group(int b, State separator_values) const;
  int group(int b, const Point& x) const;

  // Gives the bag's own variables their values in a state.
  void write(int b, int state, Point& x) const;

  // Adds a byte for each variable of the bag: its value in a state.
  void append(int b, int state, std::vector<std::uint8_t>& values) const {
    for (auto k = bag(b).size(); k-- > 0;) values.push_back(tables_[b].states[state] >> k & 1);
  }

 private:
  using TreeDecomposition::TreeDecomposition;

  int own(int b) const { return static_cast<int>(bag(b).size() - separator(b).size()); }
  void keep_followed(int b, int child, std::span<const int> earlier_children);
  void find_groups(int b);

  std::vector<Table> tables_;
  std::vector<std::pair<int, int>> rows_used_;
  bool is_feasible_ = true;
};

}  // namespace pybqp
