#include "presolve/junction_tree.hpp"

#include <array>

#include "presolve/rows.hpp"
#include "support/work_meter.hpp"

namespace pybqp {
namespace {

// A row that lies partly in a bag only shortens the search there. So small bags go without, and
// none is looked for through a hub.
constexpr std::size_t kSmallBag = 4, kLongColumn = 64;
constexpr double kWorkAState = 100;  // allowed, on average: dead ends and children count

// Lists the states of one bag after another, depth first. A branch ends when a side of a row has no
// room left, with a margin; a row within the bag then judges by the rule of `Constraints::holds`.
class StateLister {
 public:
  StateLister(const TreeDecomposition& tree, const Constraints& rows, double max_states,
              WorkMeter& meter)
      : tree_(tree),
        rows_(rows),
        columns_(rows, tree.variables()),
        at_home_(tree.size(), rows.size(), [&](int r) { return home_of(rows.row(r)); }),
        place_(tree.variables(), -1),
        last_seen_(rows.size(), -1),
        states_left_(max_states),
        max_work_(kWorkAState * max_states),
        meter_(meter) {}

  // False past a limit, or after a stop.
  bool list(int b, std::vector<State>& states) {
    const auto bag = tree_.bag(b);
    size_ = std::ssize(bag), states_ = &states;
    for (int k = 0; k < size_; ++k) place_[bag[k]] = k, steps_[k][0].clear(), steps_[k][1].clear();
    within_ = at_home_[b];
    choose_rows(b);
    room_.clear();
    for (const int r : used) add_sides(rows_.row(r));
    if (used.empty() && size_ <= 20) states.reserve(1 << size_);
    const bool is_complete = extend(0, 0);
    for (const int i : bag) place_[i] = -1;
    return is_complete;
  }

  std::vector<int> used;  // the rows of the last bag

 private:
  struct Step {
    int side;
    double amount, room_before = 0;
  };

  int home_of(const Constraints::Row& row) const {
    int home = -1;
    for (const int i : row.index) home = std::max(home, tree_.top(i));
    return binds(row) ? home : -1;
  }

  void choose_rows(int b) {
    used.assign(within_.begin(), within_.end());
    if (tree_.bag(b).size() <= kSmallBag) return;
    for (const int r : used) last_seen_[r] = b;
    for (const int i : tree_.bag(b)) {
      if (columns_[i].size() > kLongColumn) continue;
      for (const auto& [r, entry] : columns_[i]) {
        if (std::exchange(last_seen_[r], b) == b) continue;
        const auto index = rows_.row(r).index;
        if (index.size() > kMaxBag) continue;
        if (std::ranges::count_if(index, [&](int j) { return place_[j] >= 0; }) > 1) {
          used.push_back(r);
        }
      }
    }
  }

  void add_sides(const Constraints::Row& row) {
    const auto [least, most] = range_of(row);
    for (const bool is_upper : {false, true}) {
      const double room = is_upper ? row.upper - least : most - row.lower;
      if (room == kInfinity) continue;
      for (std::size_t k = 0; k < row.index.size(); ++k) {
        const int place = place_[row.index[k]];
        if (place < 0) continue;
        steps_[place][(row.value[k] > 0) == is_upper].push_back(
            {static_cast<int>(room_.size()), std::abs(row.value[k])});
      }
      room_.push_back(room + 1e-12 * (most - least));
    }
  }

  bool keeps_rows(State state) const {
    return std::ranges::all_of(within_, [&](int r) {
      const auto row = rows_.row(r);
      Sum sum;
      for (std::size_t k = 0; k < row.index.size(); ++k) {
        if (state >> (size_ - 1 - place_[row.index[k]]) & 1) sum += row.value[k];
      }
      return row.lower <= sum.value() && sum.value() <= row.upper;
    });
  }

  bool extend(int place, State state) {
    meter_.count(1);
    if (meter_.work() > max_work_ || meter_.stopped()) return false;
    if (place == size_) {
      if (keeps_rows(state)) states_->push_back(state), --states_left_;
      return states_left_ >= 0;
    }
    for (const int value : {0, 1}) {
      bool has_room = true;
      for (Step& step : steps_[place][value]) {
        step.room_before = room_[step.side];
        has_room &= !((room_[step.side] -= step.amount) < 0);
      }
      if (has_room && !extend(place + 1, state << 1 | value)) return false;
      for (const Step& step : steps_[place][value]) room_[step.side] = step.room_before;
    }
    return true;
  }

  const TreeDecomposition& tree_;
  const Constraints& rows_;
  ColumnMatrix columns_;
  Grouped at_home_;
  std::vector<int> place_, last_seen_;
  double states_left_, max_work_;
  WorkMeter& meter_;

  int size_ = 0;
  std::span<const int> within_;
  std::vector<double> room_;
  std::array<std::array<std::vector<Step>, 2>, kMaxBag> steps_;  // by place and value
  std::vector<State>* states_ = nullptr;
};

// Keeps the entries whose mark is not negative.
template <class T>
void keep_marked(std::vector<T>& entries, const std::vector<int>& marks) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < marks.size(); ++k) {
    if (marks[k] >= 0) entries[kept++] = entries[k];
  }
  entries.resize(kept);
}

}  // namespace

std::optional<JunctionTree> JunctionTree::list(const Elimination& elimination,
                                               const Constraints& rows, double max_states,
                                               Control& control) {
  JunctionTree tree(elimination);
  for (std::size_t r = 0; r < rows.size(); ++r) {
    if (rows.row(r).index.empty() && binds(rows.row(r))) tree.is_feasible_ = false;
  }
  tree.tables_.resize(tree.size());
  WorkMeter meter(control);
  StateLister lister(tree, rows, max_states, meter);
  const Grouped children = children_in(tree);
  for (int b = tree.size(); b-- > 0 && tree.is_feasible_;) {
    if (!lister.list(b, tree.tables_[b].states)) return {};
    for (const int r : lister.used) tree.rows_used_.emplace_back(b, r);
    for (std::size_t k = 0; k < children[b].size(); ++k) {
      meter.count(4 * tree.tables_[b].states.size());
      if (meter.work() > kWorkAState * max_states || meter.stopped()) return {};
      tree.keep_followed(b, children[b][k], children[b].first(k));
    }
    tree.find_groups(b);
    tree.is_feasible_ = tree.tables_[b].size() > 0;
  }
  return tree;
}

void JunctionTree::keep_followed(int b, int child, std::span<const int> earlier_children) {
  std::array<int, kMaxBag> shifts;
  const int shared = std::ssize(separator(child));
  for (int k = 0; k < shared; ++k) shifts[k] = std::ssize(bag(b)) - 1 - place(b, bag(child)[k]);
  auto& link = tables_[child].link;
  link.reserve(tables_[b].size());
  for (const State state : tables_[b].states) {
    State values = 0;
    for (int k = 0; k < shared; ++k) values = values << 1 | (state >> shifts[k] & 1);
    link.push_back(group(child, values));
  }
  if (std::ranges::count(link, -1) == 0) return;
  keep_marked(tables_[b].states, link);
  for (const int other : earlier_children) keep_marked(tables_[other].link, link);
  std::erase(link, -1);
}

void JunctionTree::find_groups(int b) {
  auto& [states, first, link] = tables_[b];
  const int shift = own(b);
  first.clear();
  first.reserve(states.size() / 2 + 1);
  for (int s = 0; s < std::ssize(states); ++s) {
    if (s == 0 || states[s] >> shift != states[s - 1] >> shift) first.push_back(s);
  }
  first.push_back(std::ssize(states));
}

void JunctionTree::drop_unreachable() {
  assert(is_feasible_);
  const Grouped children = children_in(*this);
  std::vector<int> renumbered, marks;
  for (int b = 0; b < size(); ++b) {
    if (parent(b) < 0) continue;
    Table& table = tables_[b];
    renumbered.assign(table.groups(), -1);
    for (const int g : table.link) renumbered[g] = 0;
    if (std::ranges::count(renumbered, -1) == 0) continue;
    marks.clear();
    for (int g = 0, kept = 0; g < table.groups(); ++g) {
      if (renumbered[g] == 0) renumbered[g] = kept++;
      marks.resize(table.first[g + 1], renumbered[g]);
    }
    for (int& g : table.link) g = renumbered[g];
    keep_marked(table.states, marks);
    for (const int child : children[b]) keep_marked(tables_[child].link, marks);
    find_groups(b);
  }
}

int JunctionTree::group(int b, State separator_values) const {
  const Table& table = tables_[b];
  if (State(table.groups()) == State(1) << separator(b).size()) {
    return static_cast<int>(separator_values);
  }
  const auto values_at = [&, shift = own(b)](int s) { return table.states[s] >> shift; };
  const auto firsts = std::span(table.first).first(table.groups());
  const auto found = std::ranges::lower_bound(firsts, separator_values, {}, values_at);
  if (found == firsts.end() || values_at(*found) != separator_values) return -1;
  return static_cast<int>(found - firsts.begin());
}

int JunctionTree::group(int b, const Point& x) const {
  State values = 0;
  for (const int i : separator(b)) values = values << 1 | x[i];
  return group(b, values);
}

void JunctionTree::write(int b, int state, Point& x) const {
  const auto members = bag(b);
  for (int k = 0; k < own(b); ++k) {
    x[members[members.size() - 1 - k]] = tables_[b].states[state] >> k & 1;
  }
}

}  // namespace pybqp
