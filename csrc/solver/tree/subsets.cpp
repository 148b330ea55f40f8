#include "solver/tree/subsets.hpp"

#include <algorithm>

#include "support/random.hpp"

namespace pybqp {
namespace {

constexpr int kMaxVariables = 1000;
constexpr int kProbes = 24;

// At least a + b.
double add_up(double a, double b) { return a + b + kEpsilon * (std::abs(a) + std::abs(b)); }

// A node is a set of ones and the candidates that may still join it. Its k-th child adds candidate
// k and keeps those before it. Of the optima with the fewest ones, each one gains something, so a
// candidate that cannot gain is dropped.
class Subsets {
 public:
  Subsets(const Quadratic& objective, Incumbent& incumbent, Control& control)
      : incumbent_(incumbent),
        control_(control),
        n_(objective.size()),
        matrix_(n_ * n_),
        friends_(n_),
        levels_(n_ + 1),
        x_(n_),
        present_(n_) {
    for (const auto& [i, j, weight] : objective.pairs) {
      matrix_[i * n_ + j] = matrix_[j * n_ + i] = weight;
      if (weight > 0) friends_[i].push_back(j), friends_[j].push_back(i);
    }
    levels_[0].value = objective.constant;
    for (int i = 0; i < n_; ++i) levels_[0].candidates.push_back({i, objective.linear[i], 0});
    std::ranges::stable_sort(levels_[0].candidates, {}, &Candidate::gain);
    bound(levels_[0]);
  }

  // Knuth's estimate of the work from random descents, cut short once it passes `most`.
  double estimate(double most, Random& random) {
    double total = 0;
    for (int probe = 0; probe < kProbes && total <= most; ++probe) {
      double paths = 1.0 / kProbes;
      for (int depth = 0; total <= most; ++depth) {
        const int first = first_hopeful(depth), count = levels_[depth].size() - first;
        if (count == 0) break;
        const double before = work_;
        descend(depth, first + random.below(count));
        total += (paths *= count) * (work_ - before);
      }
    }
    return total;
  }

  bool search(double most_work, int depth = 0) {
    const Level& level = levels_[depth];
    if (level.value > incumbent_.cutoff()) incumbent_.offer(x_);
    for (int k = level.size() - 1; k >= 0 && level.candidates[k].bound > incumbent_.cutoff(); --k) {
      if (work_ > most_work || (++nodes_ % 256 == 0 && control_.stopped())) return false;
      descend(depth, k);
      x_[level.candidates[k].variable] = 1;
      if (!search(most_work, depth + 1)) return false;
      x_[level.candidates[k].variable] = 0;
    }
    return true;
  }

 private:
  struct Candidate {
    int variable;
    double gain;   // from joining the ones, rounded up
    double bound;  // on the sets drawn from this candidate and those before it
  };
  struct Level {
    double value = 0;
    std::vector<Candidate> candidates;
    int size() const { return static_cast<int>(candidates.size()); }
  };

  int first_hopeful(int depth) const {
    const auto& candidates = levels_[depth].candidates;
    return std::ranges::upper_bound(candidates, incumbent_.cutoff(), {}, &Candidate::bound) -
           candidates.begin();
  }

  void descend(int depth, int k) {
    const Level& parent = levels_[depth];
    Level& child = levels_[depth + 1];
    const double* row = &matrix_[parent.candidates[k].variable * n_];
    child.value = add_up(parent.value, parent.candidates[k].gain);
    child.candidates.assign(parent.candidates.begin(), parent.candidates.begin() + k);
    for (Candidate& c : child.candidates) c.gain = add_up(c.gain, row[c.variable]);
    bound(child);
  }

  // Each positive pair is credited to its two ends in halves.
  void bound(Level& level) {
    work_ += 20 + 6 * level.size();
    for (const Candidate& c : level.candidates) present_[c.variable] = 1;
    for (Candidate& c : level.candidates) {
      double help = 0;
      for (const int j : friends_[c.variable]) help += present_[j] * matrix_[c.variable * n_ + j];
      work_ += 1.5 * friends_[c.variable].size();
      c.bound = help * (1 + n_ * kEpsilon);
    }
    double total = level.value;
    int kept = 0;
    for (const Candidate c : level.candidates) {
      present_[c.variable] = 0;
      if (c.gain + c.bound <= 0) continue;
      total = add_up(total, std::max(add_up(c.gain, c.bound / 2), 0.0));
      level.candidates[kept++] = {c.variable, c.gain, total};
    }
    level.candidates.resize(kept);
  }

  Incumbent& incumbent_;
  Control& control_;
  int n_;
  std::vector<double> matrix_;
  std::vector<std::vector<int>> friends_;  // the other ends of each variable's positive pairs
  std::vector<Level> levels_;
  Point x_;
  std::vector<double> present_;
  double work_ = 0;
  std::uint64_t nodes_ = 0;
};

bool is_proven(const Instance& instance) {
  const auto& [objective, structure, request, incumbent, control] = instance;
  const double n = objective.size();
  Subsets subsets(objective, incumbent, control);
  if (!request.options.engine.empty() || n <= kTiny) return subsets.search(kInfinity);

  // About what the semidefinite tree would take: far more if the pairs are all negative.
  const bool repelling = std::ranges::none_of(objective.pairs, [](Pair p) { return p.weight > 0; });
  const double most =
      repelling ? std::min(20 * std::pow(n, 3), 1e8) * std::min(std::exp2(n / 20 - 3), 100.0)
                : 10 * std::pow(n, 3);
  Random random(control.seed());
  return subsets.estimate(most, random) <= most && subsets.search(8 * most);
}

std::optional<Bid> bid(const Instance& instance, bool) {
  if (instance.has_rows() || instance.variables() > kMaxVariables) return {};
  return Bid{Bid::Role::opening};
}

}  // namespace

double search_subsets(const Instance& instance) {
  return is_proven(instance) ? -kInfinity : instance.objective.ceiling();
}

const Engine kSubsets{"subsets", bid, in_one_turn<search_subsets>};

}  // namespace pybqp
