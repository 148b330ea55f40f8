#include "bound/compact/rearrangement.hpp"

#include <cstring>
#include <numeric>

#include "bound/compact/subset_sum.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr int kPool = 256;  // points that land among themselves, on one thread
constexpr int kMaxSweeps = 24, kTries = 4, kTriesToFit = 24;
// The squared miss, in typical weights, that a pool may leave to each point that has yet to land.
constexpr double kMostInherited = 0.1;

}  // namespace

class Rearrangement::Worker {
 public:
  explicit Worker(Rearrangement& whole)
      : whole_(whole), size_(whole.links_.count), exchanges_(whole.links_), miss_(size_) {}

  void even_out(int a, int b, int from) {
    rank(a, b, from);
    for (std::size_t k = 0; k < size_; ++k) miss_[k] = (whole_.use(b)[k] - whole_.use(a)[k]) / 2;
    approach(ranked_);
    apply(a, b, true);
  }

  // What the landed points leave unused piles up on the rest. If that grows, a point copies its
  // partner's pieces and gives nothing back, which moves some probabilities by one point's weight.
  void land(int first, int end, Effort effort, Random random, Control& control) {
    std::vector<double> inherited(size_);
    const auto account = [&](int point, double sign) {
      for (std::size_t k = 0; k < size_; ++k)
        inherited[k] += sign * (whole_.use(point)[k] - whole_.aim_[k]);
    };
    for (int a = first; a < end; ++a) account(a, 1);
    for (int a = first; a < end; ++a) {
      if (control.stopped()) effort.pieces = std::min(effort.pieces, 8);
      const int left = end - a - 1;
      const bool shares = left > 0 && product(inherited, inherited) <= kMostInherited * left * left;
      if (!shares) account(a, -1);
      double loss = whole_.shortfall(whole_.use(a));
      for (int tries = 0; loss > effort.enough && tries < (loss < kInfinity ? kTries : kTriesToFit);
           ++tries) {
        const bool is_later = shares && tries < kTriesToFit / 2;
        const int b = is_later ? a + 1 + random.below(left) : first + random.below(end - first);
        rank(a, b, random.below(static_cast<int>(whole_.points_[a].size())));
        const bool at_random = !is_later || tries % kTries == kTries - 1;
        if (!choose(a, effort, loss, at_random, random)) continue;
        if (shares && !is_later) account(a, -1);
        apply(a, b, is_later);
        if (shares && !is_later) account(a, 1);
        loss = whole_.shortfall(whole_.use(a));
      }
      if (shares) account(a, -1);
    }
  }

 private:
  using Ranked = std::pair<double, int>;  // a piece, after its squared size

  double product(std::span<const double> a, std::span<const double> b) const {
    double sum = 0;
    for (std::size_t k = 0; k < size_; ++k) sum += whole_.importance_[k] * a[k] * b[k];
    return sum;
  }

  void rank(int a, int b, int from) {
    exchanges_.find(whole_.points_[a], whole_.points_[b], from);
    ranked_.clear(), is_taken_.assign(exchanges_.size(), 0);
    for (int piece = 0; piece < exchanges_.size(); ++piece) {
      ranked_.emplace_back(product(exchanges_.change(piece), exchanges_.change(piece)), piece);
    }
    std::ranges::sort(ranked_, std::greater());
  }

  void move(int piece, double times, std::span<double> amounts) const {
    for (std::size_t k = 0; k < size_; ++k) amounts[k] += times * exchanges_.change(piece)[k];
  }

  // Takes or returns each piece that lessens the miss, the largest first.
  void approach(std::span<const Ranked> pieces) {
    for (int pass = 0; pass < 3; ++pass) {
      for (const auto& [squared, piece] : pieces) {
        const double sign = is_taken_[piece] ? -1 : 1;
        if (2 * sign * product(miss_, exchanges_.change(piece)) <= squared) continue;
        move(piece, -sign, miss_), is_taken_[piece] ^= 1;
      }
    }
  }

  // The small pieces are searched, since their sums lie the closest together. The others bring the
  // aim to the middle of those sums.
  bool choose(int a, Effort effort, double loss, bool at_random, Random& random) {
    const int count = static_cast<int>(ranked_.size()), rest = std::max(count - effort.pieces, 0);
    if (at_random && rest > 0) {
      const int largest = std::min(count / 4, rest);
      for (int k = count - 1; k >= rest; --k) {
        std::swap(ranked_[k], ranked_[largest + random.below(k + 1 - largest)]);
      }
    }
    const auto searched = std::span(ranked_).subspan(rest);
    vectors_.clear();
    for (std::size_t k = 0; k < size_; ++k) miss_[k] = whole_.aim_[k] - whole_.use(a)[k];
    for (const auto& [squared, piece] : searched) {
      move(piece, -0.5, miss_);
      vectors_.insert(vectors_.end(), exchanges_.change(piece).begin(),
                      exchanges_.change(piece).end());
    }
    approach(std::span(ranked_).first(rest));

    low_.assign(whole_.use(a).begin(), whole_.use(a).end()), high_.resize(size_);
    for (int piece = 0; piece < count; ++piece) move(piece, is_taken_[piece], low_);
    double ideal = 0;
    for (std::size_t k = 0; k < size_; ++k) {
      high_[k] = whole_.high_[k] - low_[k], low_[k] = whole_.low_[k] - low_[k];
      const double price = whole_.prices_[k];
      if (price != 0) ideal += price * (price > 0 ? high_[k] : low_[k]);
    }
    const auto found =
        subsets_.search(vectors_, {low_, high_, whole_.prices_, ideal, effort.enough, loss});
    if (!found || !(found->shortfall < loss)) return false;
    for (int k = 0; const auto& [squared, piece] : searched)
      is_taken_[piece] = found->subset >> k++ & 1;
    return true;
  }

  void apply(int a, int b, bool both) {
    for (int piece = 0; piece < exchanges_.size(); ++piece) {
      if (!is_taken_[piece]) continue;
      exchanges_.flip(piece, whole_.points_[a]), move(piece, 1, whole_.use(a));
      if (both) exchanges_.flip(piece, whole_.points_[b]), move(piece, -1, whole_.use(b));
    }
  }

  Rearrangement& whole_;
  const std::size_t size_;
  Exchanges exchanges_;
  SubsetSum subsets_;
  std::vector<Ranked> ranked_;
  std::vector<std::uint8_t> is_taken_;
  std::vector<double> miss_, vectors_, low_, high_;
};

Rearrangement::Rearrangement(const Model& model, const Budgets& budgets, std::vector<double> prices)
    : model_(model), links_(model, budgets), prices_(std::move(prices)) {
  double dearest = 0;
  for (std::size_t k = 0; k < links_.count; ++k) {
    const auto row = model.constraints.row(budgets.rows()[k]);
    low_.push_back(row.lower), high_.push_back(row.upper);
    dearest = std::max(dearest, std::abs(prices_[k] * row.value[0]));
  }
  // An equation leaves nothing unused at any price, and a high one sorts the subsets by it.
  for (std::size_t k = 0; k < links_.count; ++k) {
    if (low_[k] == high_[k]) prices_[k] = (dearest > 0 ? dearest : 1) * std::sqrt(k + 2);
  }
}

// Infinite if a budget is broken.
double Rearrangement::shortfall(std::span<const double> use) const {
  double loss = 0;
  for (std::size_t k = 0; k < use.size(); ++k) {
    if (use[k] < low_[k] || use[k] > high_[k]) return kInfinity;
    if (prices_[k] != 0) loss += prices_[k] * ((prices_[k] > 0 ? high_[k] : low_[k]) - use[k]);
  }
  return loss;
}

// A budget counts by the weights that vary, and less if the points leave much of it.
void Rearrangement::measure() {
  const std::size_t size = links_.count, n = model_.events.variables;
  const double count = static_cast<double>(points_.size());
  std::vector<std::int32_t> times(n);
  use_.assign(points_.size() * size, 0), aim_.assign(size, 0), importance_.assign(size, 0);
  for (std::size_t point = 0; point < points_.size(); ++point) {
    const Point& x = points_[point];
    for (std::size_t i = 0; i < n; ++i) times[i] += x[i];
    for (std::size_t k = 0; k < size; ++k) {
      double sum = 0;
      for (std::size_t i = 0; i < n; ++i) sum += x[i] * links_.weights[i * size + k];
      aim_[k] += (use_[point * size + k] = sum) / count;
    }
  }
  for (std::size_t k = 0; k < size; ++k) {
    double squares = 0, varying = 1e-300;
    for (std::size_t i = 0; i < n; ++i) {
      const double variance = times[i] * (count - times[i]), weight = links_.weights[i * size + k];
      squares += variance * weight * weight, varying += variance * (weight != 0);
    }
    const double typical = std::sqrt(squares / varying);
    const double room = std::min(high_[k] - aim_[k], aim_[k] - low_[k]);
    if (room < 0.5 * typical) aim_[k] = high_[k] - aim_[k] == room ? high_[k] : low_[k];
    importance_[k] = typical > 0 ? std::pow(typical + std::max(room, 0.0), -2) : 0;
  }
}

double Rearrangement::spread() {
  double squares = 0;
  for (std::size_t e = 0; e < use_.size(); ++e) {
    const std::size_t k = e % links_.count;
    squares += importance_[k] * (use_[e] - aim_[k]) * (use_[e] - aim_[k]);
  }
  return squares / points_.size();
}

void Rearrangement::even_out(std::span<Worker> workers, Control& control) {
  const int count = static_cast<int>(points_.size()), threads = static_cast<int>(workers.size());
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  double before = kInfinity;
  for (int sweep = 0; sweep < kMaxSweeps && !control.stopped(); ++sweep) {
    const double now = spread();
    if (now < 0.2 * kMostInherited || now > 0.85 * before) break;
    before = now;
    std::ranges::stable_sort(order, {},
                             [&](int point) { return use(point)[sweep % links_.count]; });
    parallel(control, threads, [&](int w) {
      for (int k = w; k < count / 2; k += threads) {
        const int from = Random(sweep * count + k).below(model_.events.variables);
        workers[w].even_out(order[k], order[count - 1 - k], from);
      }
    });
  }
}

Rearrangement::Landed Rearrangement::run(std::vector<Point> points, Effort effort,
                                         std::uint64_t seed, Control& control) {
  points_ = std::move(points);
  measure();
  const int count = static_cast<int>(points_.size()), pools = (count + kPool - 1) / kPool;
  std::vector<Worker> workers(std::min(control.threads(), pools), Worker(*this));
  even_out(workers, control);
  std::vector<std::uint8_t> holds(count);
  std::atomic<int> next = 0;
  parallel(control, static_cast<int>(workers.size()), [&](int w) {
    for (int pool; (pool = next++) < pools;) {
      const int first = pool * kPool, end = std::min(first + kPool, count);
      if (pool > 0 && control.stopped()) break;
      workers[w].land(first, end, effort, Random(Random(seed + pool).next()), control);
      for (int point = first; point < end; ++point)
        holds[point] = model_.constraints.holds(points_[point]);
    }
  });

  std::vector<Point> kept;
  Landed landed{{}, 0};
  for (int point = 0; point < count; ++point) {
    if (!holds[point]) continue;
    kept.push_back(std::move(points_[point]));
    if (const double loss = shortfall(use(point)); loss < kInfinity) landed.unused += loss;
  }
  std::ranges::sort(kept, [](const Point& a, const Point& b) {
    return std::memcmp(a.data(), b.data(), a.size()) < 0;
  });
  auto& [distinct, weights] = landed.mixture;
  for (Point& x : kept) {
    if (distinct.empty() || distinct.back() != x)
      distinct.push_back(std::move(x)), weights.push_back(0);
    weights.back() += 1.0 / kept.size();
  }
  landed.unused /= std::max<std::size_t>(kept.size(), 1);
  return landed;
}

}  // namespace pybqp::bound::compact
