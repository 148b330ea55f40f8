#include "bound/compact/junction_hull.hpp"

#include <numeric>
#include <tuple>

#include "bound/compact/junction_mixture.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr double kMaxStates = 5e6, kMaxStatesInABag = 1 << 14;
constexpr double kOverestimate = 8;  // allowed in the count of states under rows, before listing

// The operations allowed in one step of the interior-point method. A small problem has few points
// anyway, so it gets little: enough for 12 variables in one bag.
double max_work(int variables) {
  return std::clamp(std::ldexp(64.0, std::min(variables, 64)), 4e6, 3e10);
}

// Each state of each bag has the same chance to be fixed, and the other bags follow it with uniform
// conditional probabilities. So no state is rarer than one in their total, where uniform
// conditionals from the root, or uniform points, can make some exponentially rare.
std::vector<double> central_weights(const JunctionTree& tree, std::span<const int> offsets) {
  std::vector<double> weights(offsets.back(), 1), mass, ways;
  const auto add_up = [&](int b) {
    const auto& [states, first, link] = tree.table(b);
    mass.clear();
    for (std::size_t g = 0; g + 1 < first.size(); ++g) {
      const double* own = weights.data() + offsets[b];
      mass.push_back(std::reduce(own + first[g], own + first[g + 1]));
    }
  };
  for (int b = tree.size(); b-- > 0;) {
    if (tree.parent(b) < 0) continue;
    add_up(b);
    ways.assign(mass.size(), 0);
    for (const int g : tree.table(b).link) ++ways[g];
    double* above = &weights[offsets[tree.parent(b)]];
    for (const int g : tree.table(b).link) *above++ += mass[g] / ways[g];
  }
  std::vector<double> total(tree.size());
  for (int b = 0; b < tree.size(); ++b) {
    const auto& [states, first, link] = tree.table(b);
    add_up(b);
    total[b] = tree.parent(b) < 0 ? mass[0] : total[tree.parent(b)];
    if (tree.parent(b) < 0) continue;
    for (std::size_t s = 0; s < link.size(); ++s) {
      mass[link[s]] -= weights[offsets[tree.parent(b)] + s];
    }
    for (std::size_t g = 0; g < mass.size(); ++g) {
      const double share = -mass[g] / (first[g + 1] - first[g]);
      for (int s = first[g]; s < first[g + 1]; ++s) weights[offsets[b] + s] += share;
    }
  }
  for (int b = 0; b < tree.size(); ++b) {
    for (int s = offsets[b]; s < offsets[b + 1]; ++s) weights[s] /= total[b];
  }
  return weights;
}

// Rows: for each group of a bag, its states less those of the parent that agree with it make 0, or
// without those 1 if it is the only group; and for each event, its states less its column make 0.
// A bag with one state needs none of this, and a lone bag with two is one capped column.
class JunctionHull final : public Hull {
 public:
  JunctionHull(JunctionTree tree, const Events& events)
      : tree_(std::move(tree)),
        events_(events),
        offsets_(state_offsets(tree_)),
        children_(children_in(tree_)) {}

  // False if a step would take more operations than this, or after a stop.
  bool build(double work_left, Control& control) {
    find_events();
    const Grouped in_bag(tree_.size(), wanted_.size(), [&](int e) { return wanted_[e].bag; });
    const std::vector<double> central = central_weights(tree_, offsets_);
    column_.assign(offsets_.back(), kAlways);
    first_row_.resize(tree_.size());
    for (int b = tree_.size(); b-- > 0;) {
      if (((b & 255) == 0 || tree_.table(b).size() > 256) && control.stopped()) return false;
      if (!add_bag(b, in_bag[b], &central[offsets_[b]], work_left)) return false;
    }
    for (auto* columns : {&program_.of_term, &program_.of_variable}) {
      for (auto& column : *columns) column = wanted_[column].column;
    }
    program_.matrix.rows = std::ssize(program_.limit);
    program_.is_equation.assign(program_.limit.size(), 1);
    return true;
  }

  const Program& program() const override { return program_; }

  std::unique_ptr<CompactMixture> mixture(std::span<const double> z) const override {
    std::vector<double> weights(column_.size());
    for (std::size_t s = 0; s < weights.size(); ++s) {
      const int column = column_[s];
      weights[s] = column >= 0 ? z[column] : column == kAlways ? 1 : 1 - z[column_[s + 1]];
    }
    return junction_mixture(tree_, events_, std::move(weights));
  }

 private:
  static constexpr int kTheRest = -3;  // for a state that has what the next one leaves

  struct Wanted {
    int i, j;
    bool differ;
    int bag;
    int column = kNever;
  };
  struct Tie {
    LocalEvent event;
    int row;
    Wanted* wanted;
  };

  // The variables and the distinct events, each with the smallest bag that holds it. Until the
  // columns are known, the program refers to these.
  void find_events() {
    const int n = tree_.variables();
    std::vector<int> member, bag_of;
    for (int b = 0; b < tree_.size(); ++b) {
      for (const int i : tree_.bag(b)) member.push_back(i), bag_of.push_back(b);
    }
    const Grouped entries(n, member.size(), [&](int k) { return member[k]; });
    const auto want = [&](int i, int j, bool differ) {
      int best = tree_.home(i, j);
      const bool has_fewer = entries[i].size() < entries[j].size();
      for (const int k : entries[has_fewer ? i : j]) {
        const int b = bag_of[k];
        if (tree_.table(b).size() >= tree_.table(best).size()) continue;
        if (tree_.place(b, has_fewer ? j : i) < std::ssize(tree_.bag(b))) best = b;
      }
      wanted_.push_back({i, j, differ, best});
      return static_cast<int>(wanted_.size()) - 1;
    };
    for (int i = 0; i < n; ++i) program_.of_variable.push_back(want(i, i, false));

    const auto low = [&](int t) { return std::min(events_.first[t], events_.second[t]); };
    const Grouped terms(n, events_.size(), low);
    program_.of_term.resize(events_.size());
    std::vector<int> latest(2 * n, -1);  // by the other variable, and the kind of event
    for (int i = 0; i < n; ++i) {
      latest[2 * i] = i;
      for (const int t : terms[i]) {
        const int j = std::max(events_.first[t], events_.second[t]);
        int& e = latest[2 * j + (events_.differ[t] != 0)];
        if (e < 0 || wanted_[e].i != i) e = want(i, j, events_.differ[t]);
        program_.of_term[t] = e;
      }
    }
  }

  int add_row(double limit) {
    program_.limit.push_back(limit);
    return static_cast<int>(program_.limit.size()) - 1;
  }

  int end_column(double start, bool is_capped = false) {
    program_.matrix.end_column();
    program_.start.push_back(start);
    program_.is_capped.push_back(is_capped);
    return program_.matrix.columns() - 1;
  }

  // The rows come in the order of a factorisation without fill: children, events, separator.
  bool add_bag(int b, std::span<const int> events, const double* central, double& work_left) {
    const JunctionTree::Table& table = tree_.table(b);
    int* columns = &column_[offsets_[b]];
    linked_.clear(), ties_.clear(), single_.clear();
    double rows = table.groups();
    for (const int child : children_[b]) {
      const int groups = tree_.table(child).groups();
      if (groups > 1) linked_.push_back(child), rows += groups;
    }
    const bool is_lone = table.size() == 2 && rows == 1;
    if (std::pow(rows, 3) - std::pow(table.groups(), 3) > 7 * work_left ||
        static_cast<double>(events.size()) * table.size() > work_left) {
      return false;
    }
    for (const int e : events) {
      Wanted& wanted = wanted_[e];
      const LocalEvent event = tree_.event(b, wanted.i, wanted.j, wanted.differ);
      int count = 0, last = 0;
      for (int s = 0; s < table.size(); ++s) {
        if (event.holds(table.states[s])) ++count, last = s;
      }
      if (count == table.size()) {
        wanted.column = kAlways;
      } else if (count == 1) {
        single_.emplace_back(&wanted, last);
      } else if (count > 1) {
        ties_.push_back({event, add_row(0), &wanted});
      }
    }
    if (table.size() == 1) return true;
    if (is_lone && std::ranges::count(single_, 0, &std::pair<Wanted*, int>::second) == 0) {
      columns[0] = kTheRest, columns[1] = end_column(central[1], true);
    } else {
      work_left -= (std::pow(rows + ties_.size(), 3) - std::pow(table.groups(), 3)) / 7;
      if (!add_states(b, central, work_left)) return false;
    }
    for (const auto& [wanted, state] : single_) wanted->column = columns[state];
    return true;
  }

  bool add_states(int b, const double* central, double& work_left) {
    const JunctionTree::Table& table = tree_.table(b);
    linalg::Sparse& matrix = program_.matrix;
    first_row_[b] = std::ssize(program_.limit);
    for (int g = 0; g < table.groups(); ++g) {
      const int row = add_row(table.groups() == 1);
      for (int s = table.first[g]; s < table.first[g + 1]; ++s) {
        for (auto child = linked_.rbegin(); child != linked_.rend(); ++child) {
          matrix.add(first_row_[*child] + tree_.table(*child).link[s], -1);
        }
        for (const Tie& tie : ties_) {
          if (tie.event.holds(table.states[s])) matrix.add(tie.row, 1);
        }
        matrix.add(row, 1);
        const double entries = std::ssize(matrix.index) - matrix.start.back();
        if ((work_left -= entries * entries) < 0 || matrix.index.size() > 8 * kMaxStates) {
          return false;
        }
        column_[offsets_[b] + s] = end_column(central[s]);
      }
    }
    for (const Tie& tie : ties_) {
      double start = 0;
      for (int s = 0; s < table.size(); ++s) start += tie.event.holds(table.states[s]) * central[s];
      matrix.add(tie.row, -1);
      tie.wanted->column = end_column(start);
    }
    return true;
  }

  JunctionTree tree_;
  Events events_;
  std::vector<int> offsets_;
  Grouped children_;
  Program program_;
  std::vector<int> column_;     // by state
  std::vector<int> first_row_;  // by bag: that of its first group
  std::vector<Wanted> wanted_;

  // Of the bag in hand: children with rows, and events of several states and of one.
  std::vector<int> linked_;
  std::vector<Tie> ties_;
  std::vector<std::pair<Wanted*, int>> single_;
};

}  // namespace

Recognised junction_hull(const Model& model, const Structure& structure, Control& control) {
  const Events& events = model.events;
  const Constraints& rows = structure.constraints();
  const auto refusal = [&](std::string words) {
    return Recognised{nullptr, control.stopped() ? "the time ran out" : std::move(words)};
  };
  if (events.variables == 0) return refusal("there are no variables");
  // A state costs some operations in any case, and many once there are a lot of them to a variable.
  const double work = max_work(events.variables), states = std::min(kMaxStates, work / 256);
  const double margin = rows.empty() ? 1 : kOverestimate;
  const auto elimination =
      eliminate(events.variables, edges_of(events), rows,
                {work * std::pow(margin, 3), margin * kMaxStatesInABag, true}, control);
  auto tree = elimination ? JunctionTree::list(*elimination, rows, states, control) : std::nullopt;
  const std::string limit = work < max_work(64)
                                ? " for so few variables; one bag may hold every point of 12"
                                : " for a junction tree";
  if (!tree) return refusal("the pairs and rows leave too many states" + limit);
  if (!tree->is_feasible()) return refusal("no point keeps the rows");
  tree->drop_unreachable();
  const std::string words = "a junction tree of width " + std::to_string(tree->width()) +
                            ", with " + std::to_string(state_offsets(*tree).back()) +
                            " states in " + std::to_string(tree->size()) +
                            (tree->size() == 1 ? " bag" : " bags");
  auto hull = std::make_unique<JunctionHull>(std::move(*tree), events);
  if (!hull->build(work, control)) return refusal("the factorisation is too large" + limit);
  return {std::move(hull), words};
}

}  // namespace pybqp::bound::compact
