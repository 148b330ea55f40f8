#include "solver/heuristics/tabu.hpp"

#include <algorithm>
#include <bit>
#include <unordered_set>
#include <utility>

#include "solver/heuristics/anneal.hpp"
#include "support/random.hpp"

namespace pybqp {
namespace {

// Two doubles at a time, which every processor has.
using Reals = double __attribute__((vector_size(16)));
using Bits = std::uint64_t __attribute__((vector_size(16)));

// A gain carries its variable in its lowest bits, so that one maximum finds both.
constexpr int kMaxVariables = 1 << 12;
constexpr std::uint64_t kIndexBits = kMaxVariables - 1;
constexpr double kBarred = -1e300;

class TabuSearch {
 public:
  TabuSearch(const Quadratic& objective, const std::vector<Reals>& matrix, Incumbent& incumbent)
      : objective_(objective),
        matrix_(matrix),
        incumbent_(incumbent),
        n_(objective.size()),
        width_(width(n_)),
        longest_(std::min(n_ / 2 + 1, 14 + n_ / 12)) {}

  static int width(int n) { return (n + 3) / 4 * 2; }

  // Offers the best point on its way that is new. A `known` start is not.
  void walk(const Point& start, bool known, std::int64_t steps, Random& random, Control& control) {
    reset(start);
    if (known) seen_.insert(hash_);
    peak_value_ = -kInfinity;
    std::vector<int> released(longest_ + 2, -1);  // the variable that each coming step frees
    bool rising = true;
    int last = -1;
    for (std::int64_t step = 0, now = 0; step < steps; ++step, now = next(now, released)) {
      if (step % 512 == 511 && control.stopped()) break;
      if (int& freed = released[now]; freed >= 0) at(bar_, std::exchange(freed, -1)) = 0;
      const int i = last = update_and_choose(last, random.next() & kIndexBits);
      const double gain = at(sign_, i) * at(field_, i);
      if (rising && gain <= 0) note();
      rising = gain > 0;

      value_ += gain;
      hash_ ^= Random(i).next();
      x_[i] ^= 1;
      at(sign_, i) *= -1;
      if (n_ < 3) continue;
      std::int64_t slot = now + 2 + random.below(longest_ - 1);
      if (slot >= std::ssize(released)) slot -= std::ssize(released);
      while (released[slot] >= 0) slot = next(slot, released);
      released[slot] = i;
      at(bar_, i) = kBarred;
    }
    note();
    const bool worthy = peak_value_ + 1e-11 * std::abs(peak_value_) > incumbent_.entry();
    if (worthy && seen_.insert(peak_hash_).second) incumbent_.offer(peak_);
  }

 private:
  static double& at(std::vector<Reals>& values, int i) {
    return reinterpret_cast<double*>(values.data())[i];
  }
  static std::int64_t next(std::int64_t slot, const std::vector<int>& ring) {
    return slot + 1 == std::ssize(ring) ? 0 : slot + 1;
  }

  void reset(const Point& start) {
    x_ = start;
    field_.assign(width_, Reals{});
    sign_.assign(width_, Reals{});
    bar_.assign(width_, Reals{2 * kBarred, 2 * kBarred});
    value_ = objective_.constant;
    hash_ = 0;
    for (int i = 0; i < n_; ++i) {
      at(field_, i) += objective_.linear[i];
      at(sign_, i) = x_[i] ? -1 : 1;
      at(bar_, i) = 0;
      if (!x_[i]) continue;
      value_ += at(field_, i);
      hash_ ^= Random(i).next();
      for (int b = 0; b < width_; ++b) field_[b] += matrix_[i * width_ + b];
    }
  }

  // Brings the fields up to date with the flip of `last`, and returns the best flip that is not
  // barred. `shuffle` breaks ties.
  int update_and_choose(int last, std::uint64_t shuffle) {
    const Reals* row = &matrix_[std::max(last, 0) * width_];
    const double change = last < 0 ? 0 : -at(sign_, last);
    Reals* const field = field_.data();
    const Reals *sign = sign_.data(), *bar = bar_.data();
    Reals best[2] = {Reals{} - kInfinity, Reals{} - kInfinity};
    Bits index = {shuffle, shuffle + 1};
    for (int b = 0, blocks = width_; b < blocks; b += 2) {
      for (int way = 0; way < 2; ++way, index += 2) {
        const Reals now = field[b + way] += change * row[b + way];
        const Bits gain = Bits(now * sign[b + way] + bar[b + way]);
        const Reals tagged = Reals((gain & ~kIndexBits) | (index & kIndexBits));
        best[way] = best[way] > tagged ? best[way] : tagged;
      }
    }
    const double top = std::max({best[0][0], best[0][1], best[1][0], best[1][1]});
    const auto i = static_cast<int>((std::bit_cast<std::uint64_t>(top) - shuffle) & kIndexBits);
    return std::min(i, n_ - 1);
  }

  void note() {
    if (value_ <= peak_value_ || seen_.contains(hash_)) return;
    peak_ = x_;
    peak_value_ = value_;
    peak_hash_ = hash_;
  }

  const Quadratic& objective_;
  const std::vector<Reals>& matrix_;
  Incumbent& incumbent_;
  int n_, width_, longest_;
  Point x_, peak_;
  std::vector<Reals> field_, sign_, bar_;  // a flip gains sign * field
  double value_ = 0, peak_value_ = 0;
  std::uint64_t hash_ = 0, peak_hash_ = 0;
  std::unordered_set<std::uint64_t> seen_;
};

}  // namespace

void tabu_search(const Quadratic& objective, const Request& request, Incumbent& incumbent,
                 Control& control) {
  const int n = objective.size(), width = TabuSearch::width(n);
  incumbent.offer(Point(n));
  if (n == 0) return;
  if (n > kMaxVariables || (n > 400 && 1.0 * n * n > 40.0 * objective.pairs.size())) {
    return anneal(objective, request, incumbent, control);
  }
  std::vector<Reals> matrix(n * width);
  for (const auto& [i, j, weight] : objective.pairs) {
    matrix[i * width + j / 2][j % 2] = matrix[j * width + i / 2][i % 2] = weight;
  }

  const int walks =
      request.starts.empty() ? std::max(request.keep, 8) : static_cast<int>(request.starts.size());
  const auto steps = static_cast<std::int64_t>(std::ceil(4 * n * request.effort));
  const double nanoseconds = 1.0 * walks * steps * (n + 30);
  const int workers =
      std::min<double>({1.0 * control.threads(), 1.0 * walks, 1 + nanoseconds / 1e6});
  parallel(control, workers, [&](int worker) {
    TabuSearch search(objective, matrix, incumbent);
    for (int walk = worker; walk < walks && (walk == 0 || !control.stopped()); walk += workers) {
      Random random(Random(control.seed() ^ request.salt).next() + walk);
      search.walk(starting_point(n, request, walk, random), !request.starts.empty(), steps, random,
                  control);
    }
  });
}

}  // namespace pybqp
