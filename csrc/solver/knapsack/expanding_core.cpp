#include "solver/knapsack/expanding_core.hpp"

#include <algorithm>

namespace pybqp {
namespace {

constexpr double kMaxStates = 3e7;  // that change an item, and so must be remembered
constexpr int kOffersAnItem = 4;

class ExpandingCore {
 public:
  explicit ExpandingCore(const Instance& instance);

  double run(double most_states);

 private:
  // To take an item turns its variable over, which gains value and uses room.
  struct Item {
    int variable;
    double value, weight, ratio;
  };
  // Changes to the greedy point, of which none lighter is worth as much.
  struct State {
    double weight, value;
    int change;
  };
  struct Change {
    int variable, earlier;
  };

  double bound(const State& state) const;
  void free_item(const Item& item, double sign);
  void offer(const State& state);

  const Instance& instance_;
  Point greedy_;
  std::vector<Item> items_;  // by falling ratio
  int in_ = 0, out_ = 0;     // those from `in_` to before `out_` are free
  double room_ = 0, base_ = 0, size_ = 0, rounding_ = 0, top_ = 0;
  std::vector<State> states_, merged_;
  std::vector<Change> changes_;
};

ExpandingCore::ExpandingCore(const Instance& instance) : instance_(instance) {
  const PresolvedRows& rows = instance.rows();
  const auto row = rows.rows.row(0);
  const double sign = rows.limited_above(0) ? 1 : -1;
  room_ = sign > 0 ? row.upper : -row.lower;
  for (int i = 0; i < rows.variables(); ++i) {
    greedy_.push_back(rows.fixed[i] == kFree ? instance.objective.linear[i] > 0 : rows.fixed[i]);
  }
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    const int i = row.index[k];
    const double weight = sign * row.value[k];
    const double value = weight < 0 ? -instance.objective.linear[i] : instance.objective.linear[i];
    if ((greedy_[i] = weight < 0)) room_ -= weight;
    if (value > 0) items_.push_back({i, value, std::abs(weight), value / std::abs(weight)});
  }
  std::ranges::stable_sort(items_, std::greater(), &Item::ratio);
  for (; in_ < std::ssize(items_) && items_[in_].weight <= room_; ++in_) {
    room_ -= items_[in_].weight, greedy_[items_[in_].variable] ^= 1;
  }
  out_ = in_, base_ = instance.objective.value(greedy_);
}

// Room is worth at most the best ratio left out, and costs at least the worst one kept in.
double ExpandingCore::bound(const State& state) const {
  const double left = room_ - state.weight;
  if (left < 0 && in_ == 0) return -kInfinity;
  const double ratio = left < 0                    ? items_[in_ - 1].ratio
                       : out_ < std::ssize(items_) ? items_[out_].ratio
                                                   : 0;
  return base_ + (state.value + left * ratio + rounding_ + 8 * kEpsilon * std::abs(left * ratio));
}

void ExpandingCore::offer(const State& state) {
  top_ = std::max(top_, state.value);
  if (base_ + state.value + rounding_ <= instance_.incumbent.entry()) return;
  Point x = greedy_;
  for (int k = state.change; k >= 0; k = changes_[k].earlier) x[changes_[k].variable] ^= 1;
  instance_.incumbent.offer(x);
}

void ExpandingCore::free_item(const Item& item, double sign) {
  const double weight = sign * item.weight, value = sign * item.value;
  size_ += item.value;
  rounding_ = kEpsilon * (2 * std::abs(base_) + (out_ - in_ + 2) * size_);
  const auto changed = [&](const State& state) {
    changes_.push_back({item.variable, state.change});
    return State{state.weight + weight, state.value + value, static_cast<int>(changes_.size()) - 1};
  };
  auto fitting = std::ranges::upper_bound(states_, room_ - weight, {}, &State::weight);
  for (int k = std::min(instance_.request.keep, kOffersAnItem); k > 0 && fitting > states_.begin();
       --k) {
    offer(changed(*--fitting));
  }

  merged_.clear();
  const double cutoff = instance_.incumbent.cutoff();
  double best = -kInfinity;
  for (std::size_t a = 0, b = 0, count = states_.size(); a < count || b < count;) {
    const bool changes =
        a == count || (b < count && states_[b].weight + weight < states_[a].weight);
    const State& from = states_[changes ? b++ : a++];
    const State state{from.weight + changes * weight, from.value + changes * value, from.change};
    if (state.value <= best) continue;
    best = state.value;
    if (bound(state) <= cutoff) continue;
    if (!merged_.empty() && merged_.back().weight == state.weight) merged_.pop_back();
    merged_.push_back(changes ? changed(from) : state);
  }
  states_.swap(merged_);
}

double ExpandingCore::run(double most_states) {
  if (room_ < 0) return -kInfinity;
  rounding_ = 2 * kEpsilon * std::abs(base_);
  states_ = {{0, 0, -1}};
  offer(states_[0]);
  for (bool adds = true; !states_.empty() && out_ - in_ < std::ssize(items_); adds = !adds) {
    if (changes_.size() + states_.size() > most_states || instance_.control.stopped()) break;
    if (adds ? out_ < std::ssize(items_) : in_ == 0) {
      free_item(items_[out_++], 1);
    } else {
      free_item(items_[--in_], -1);
    }
  }
  // The best state may have been refused, if the row had to be widened.
  double open = base_ + top_ + rounding_;
  for (const State& state : states_) open = std::max(open, bound(state));
  return open;
}

std::optional<Bid> bid(const Instance& instance, bool) {
  if (!instance.has_rows() || instance.pairs() > 0 || instance.rows().size() != 1) return {};
  if (instance.rows().limited_above(0) && instance.rows().limited_below(0)) return {};
  return Bid{Bid::Role::opening};
}

double prove(const Instance& instance) { return expand_core(instance, kMaxStates); }

}  // namespace

const Engine kExpandingCore{"expanding core", bid, in_one_turn<prove>};

double expand_core(const Instance& instance, double most_states) {
  return ExpandingCore(instance).run(most_states);
}

}  // namespace pybqp
