// Moves that need no knowledge of the rows' structure. After one flip, a broken row is mended by
// the flip in it that breaks least elsewhere and loses least, and so on, no variable twice. In a
// one-hot group that is a swap, in an assignment an exchange, under precedence the closure, and in
// a flow a detour. Only a few entries of a long row are tried, so a move's cost is local.
#include <cmath>

#include "solver/heuristics/moves.hpp"

namespace pybqp::constrained {
namespace {

constexpr int kTried = 12;         // flips that are compared in one broken row
constexpr int kShortChain = 12;    // most moves end here, mended or not
constexpr int kLongChain = 200;    // and one in eight here
constexpr double kCooling = 0.03;  // the last temperature over the first

// The change in the rows' total violation if j is flipped, with row r counted weight(r) times.
double damage(Walker& walker, int j, const auto& weight) {
  const System& system = walker.system();
  double total = 0;
  for (const auto [r, a] : system.column[j]) {
    const double now = walker.activity(r);
    total +=
        weight(r) * (system.violation(r, now + walker.direction(j) * a) - system.violation(r, now));
  }
  walker.charge(2 + 3 * std::ssize(system.column[j]));
  return total;
}

// Of the allowed flips that move the broken row r toward its range, the one of highest score
// among the first few from a random place. Returns -1 if there is none.
int best_remedy(Walker& walker, int r, const auto& allowed, const auto& score) {
  const auto row = walker.system().rows.row(r);
  const int size = static_cast<int>(row.index.size());
  const double wanted = walker.activity(r) < row.lower ? 1 : -1;
  int chosen = -1, tried = 0, seen = 0;
  double best = -kInfinity;
  for (int k = walker.random().below(size); seen < size && tried < kTried; ++seen) {
    if (++k == size) k = 0;
    const int j = row.index[k];
    if (wanted * walker.direction(j) * row.value[k] < 0 || !allowed(j)) continue;
    ++tried;
    if (const double value = score(j); value > best) {
      best = value;
      chosen = j;
    }
  }
  walker.charge(4 + seen);
  return chosen;
}

int any_violated(Walker& walker) {
  return walker.violated()[walker.random().below(static_cast<int>(walker.violated().size()))];
}

class Chain {
 public:
  explicit Chain(Walker& walker) : walker_(walker), used_(walker.x().size()) {}

  // Flips j and mends the rows, at `price` for a unit of violation. Returns whether they hold.
  bool extend(int j, double price) {
    for (const int i : flips_) used_[i] = 0;
    flips_.clear();
    const std::size_t longest = walker_.random().below(8) ? kShortChain : kLongChain;
    const auto unused = [&](int i) { return !used_[i]; };
    const auto score = [&](int i) {
      return walker_.gain(i) - price * damage(walker_, i, [](int) { return 1.0; });
    };
    while (j >= 0 && flips_.size() < longest) {
      walker_.flip(j);
      used_[j] = 1;
      flips_.push_back(j);
      if (walker_.feasible()) return true;
      j = best_remedy(walker_, any_violated(walker_), unused, score);
    }
    return false;
  }

  // Flips the same variables again: takes the move back, or makes it once more.
  void toggle() {
    for (const int j : flips_) walker_.flip(j);
  }

 private:
  Walker& walker_;
  Point used_;
  std::vector<int> flips_;
};

}  // namespace

void chain_walk(Walker& walker, std::int64_t work, double heat) {
  const std::vector<int>& free = walker.system().free;
  const int count = static_cast<int>(free.size());
  Random& random = walker.random();
  double typical_gain = 0, typical_loss = 0;
  for (const int j : free) typical_gain += std::abs(walker.gain(j)) / count;

  Chain chain(walker);
  walker.note();
  bool rising = false;
  const std::int64_t begin = walker.work();
  for (int k = random.below(count); walker.work() < begin + work && !walker.stopped();) {
    k = count > kLongChain ? (k + 1) % count : random.below(count);
    const double before = walker.value();
    const bool mended = chain.extend(free[k], 4 * typical_gain * random.uniform());
    const double loss = before - walker.value();
    if (mended && loss <= 0) {
      rising |= loss < 0;
      continue;
    }
    chain.toggle();
    if (!mended) continue;
    typical_loss =
        typical_loss == 0 ? loss : 0.98 * typical_loss + 0.02 * std::min(loss, 4 * typical_loss);
    if (loss > 10 * heat * typical_loss) continue;
    const double progress = static_cast<double>(walker.work() - begin) / work;
    if (random.uniform() >=
        std::exp(-loss / (heat * typical_loss * std::pow(kCooling, progress)))) {
      continue;
    }
    if (rising) walker.note();
    rising = false;
    chain.toggle();
  }
}

// Rows that stay broken weigh more and more, which lifts the search out of local minima.
bool mend(Walker& walker, std::int64_t work) {
  std::vector<double> weight(walker.system().size(), 1);
  std::vector<std::int64_t> tabu_until(walker.x().size());
  const std::int64_t end = walker.work() + work;
  for (std::int64_t clock = 1; !walker.feasible(); ++clock) {
    if (walker.work() > end || walker.stopped()) return false;
    const auto relief = [&](int j) { return -damage(walker, j, [&](int r) { return weight[r]; }); };
    const int r = any_violated(walker);
    const int j = best_remedy(walker, r, [&](int i) { return tabu_until[i] <= clock; }, relief);
    if (j < 0) continue;
    if (relief(j) <= 0) weight[r] += 1;
    if (relief(j) < 0 && walker.random().below(8)) continue;
    walker.flip(j);
    tabu_until[j] = clock + 2 + walker.random().below(4);
  }
  return true;
}

}  // namespace pybqp::constrained
