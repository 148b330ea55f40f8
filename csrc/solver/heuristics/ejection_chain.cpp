// Moves that need no knowledge of the rows' structure. After one flip, a broken row is repaired by
// the flip in it that breaks least elsewhere and loses least, and so on, no variable twice. In a
// one-hot group that is a swap, in an assignment an exchange, under precedence the closure, and in
// a flow a detour. Only a few entries of a long row are tried, so a move's cost is local.
//
// Glover, "Ejection chains, reference structures and alternating path methods for traveling
// salesman problems", Discrete Applied Mathematics 65 (1996).
#include <cmath>

#include "solver/heuristics/moves.hpp"

namespace pybqp {
namespace {

constexpr int kTried = 12;         // flips that are compared in one broken row
constexpr int kShortChain = 12;    // most moves end here, repaired or not
constexpr int kLongChain = 200;    // and one in eight here
constexpr double kCooling = 0.03;  // the last temperature over the first

// The change in the rows' total violation if j is flipped, with row r counted weight(r) times.
double damage(SearchState& state, int j, const auto& weight) {
  const PresolvedRows& system = state.system();
  double total = 0;
  for (const auto [r, a] : system.column[j]) {
    const double now = state.activity(r);
    total +=
        weight(r) * (system.violation(r, now + state.direction(j) * a) - system.violation(r, now));
  }
  state.charge(2 + 3 * std::ssize(system.column[j]));
  return total;
}

// Of the allowed flips that move the broken row r toward its range, the one of highest score
// among the first few from a random place. Returns -1 if there is none.
int best_remedy(SearchState& state, int r, const auto& allowed, const auto& score) {
  const auto row = state.system().rows.row(r);
  const int size = static_cast<int>(row.index.size());
  const double wanted = state.activity(r) < row.lower ? 1 : -1;
  int chosen = -1, tried = 0, seen = 0;
  double best = -kInfinity;
  for (int k = state.random().below(size); seen < size && tried < kTried; ++seen) {
    if (++k == size) k = 0;
    const int j = row.index[k];
    if (wanted * state.direction(j) * row.value[k] < 0 || !allowed(j)) continue;
    ++tried;
    if (const double value = score(j); value > best) {
      best = value;
      chosen = j;
    }
  }
  state.charge(4 + seen);
  return chosen;
}

int any_violated(SearchState& state) {
  return state.violated()[state.random().below(static_cast<int>(state.violated().size()))];
}

class Chain {
 public:
  explicit Chain(SearchState& state) : state_(state), used_(state.x().size()) {}

  // Flips j and repairs the rows, at `price` for a unit of violation. Returns whether they hold.
  bool extend(int j, double price) {
    for (const int i : flips_) used_[i] = 0;
    flips_.clear();
    const std::size_t longest = state_.random().below(8) ? kShortChain : kLongChain;
    const auto unused = [&](int i) { return !used_[i]; };
    const auto score = [&](int i) {
      return state_.gain(i) - price * damage(state_, i, [](int) { return 1.0; });
    };
    while (j >= 0 && flips_.size() < longest) {
      state_.flip(j);
      used_[j] = 1;
      flips_.push_back(j);
      if (state_.feasible()) return true;
      j = best_remedy(state_, any_violated(state_), unused, score);
    }
    return false;
  }

  // Flips the same variables again: takes the move back, or makes it once more.
  void toggle() {
    for (const int j : flips_) state_.flip(j);
  }

 private:
  SearchState& state_;
  Point used_;
  std::vector<int> flips_;
};

}  // namespace

void ejection_chain(SearchState& state, std::int64_t work, double heat) {
  const std::vector<int>& free = state.system().free;
  const int count = static_cast<int>(free.size());
  Random& random = state.random();
  double typical_gain = 0, typical_loss = 0;
  for (const int j : free) typical_gain += std::abs(state.gain(j)) / count;

  Chain chain(state);
  state.note();
  bool rising = false;
  const std::int64_t begin = state.work();
  for (int k = random.below(count); state.work() < begin + work && !state.stopped();) {
    k = count > kLongChain ? (k + 1) % count : random.below(count);
    const double before = state.value();
    const bool repaired = chain.extend(free[k], 4 * typical_gain * random.uniform());
    const double loss = before - state.value();
    if (repaired && loss <= 0) {
      rising |= loss < 0;
      continue;
    }
    chain.toggle();
    if (!repaired) continue;
    typical_loss =
        typical_loss == 0 ? loss : 0.98 * typical_loss + 0.02 * std::min(loss, 4 * typical_loss);
    if (loss > 10 * heat * typical_loss) continue;
    const double progress = static_cast<double>(state.work() - begin) / work;
    if (random.uniform() >=
        std::exp(-loss / (heat * typical_loss * std::pow(kCooling, progress)))) {
      continue;
    }
    if (rising) state.note();
    rising = false;
    chain.toggle();
  }
}

// Rows that stay broken weigh more and more, which lifts the search out of local minima.
bool repair(SearchState& state, std::int64_t work) {
  std::vector<double> weight(state.system().size(), 1);
  std::vector<std::int64_t> tabu_until(state.x().size());
  const std::int64_t end = state.work() + work;
  for (std::int64_t clock = 1; !state.feasible(); ++clock) {
    if (state.work() > end || state.stopped()) return false;
    const auto relief = [&](int j) { return -damage(state, j, [&](int r) { return weight[r]; }); };
    const int r = any_violated(state);
    const int j = best_remedy(state, r, [&](int i) { return tabu_until[i] <= clock; }, relief);
    if (j < 0) continue;
    if (relief(j) <= 0) weight[r] += 1;
    if (relief(j) < 0 && state.random().below(8)) continue;
    state.flip(j);
    tabu_until[j] = clock + 2 + state.random().below(4);
  }
  return true;
}

}  // namespace pybqp
