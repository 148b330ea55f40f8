// The dual simplex method with bound flipping and steepest-edge pricing. Row r gets a slack, the
// variable columns + r, so that A z - s = 0. Every variable lies in a finite range, so any basis is
// dual feasible once each nonbasic variable sits at the end that its reduced cost favours. That
// makes the last basis a warm start for any box, and nothing need be stored for the tree.
//
// Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming", Mathematical
// Programming 57 (1992).
#include <cmath>
#include <utility>

#include "solver/lp/program.hpp"
#include "support/random.hpp"
#include "support/simd.hpp"

namespace pybqp {
namespace {

constexpr double kFeasible = 1e-9;  // violation of a range that is let pass
constexpr double kMinPivot = 1e-8;
constexpr double kPivotShare = 0.02;     // of the largest pivot on offer
constexpr double kPerturbation = 1e-12;  // of the costs, against cycling
constexpr double kDrift = 1e-6;          // residual at which the inverse is given up
constexpr int kRefresh = 100;            // pivots between recomputations

class DualSimplex final : public DualMethod {
 public:
  explicit DualSimplex(const LinearProgram& program);

  std::unique_ptr<DualMethod> clone() const override {
    return std::make_unique<DualSimplex>(*this);
  }
  bool improve(const Box& box, double target, int round, Control& control) override;

 private:
  struct Break {
    double ratio, size;
    int j;
  };

  double* inverse(int r) { return &inverse_[std::size_t(r) * m_]; }  // column r
  void add_inverse(int r, double times, double* sum);
  void for_column(int j, const auto& visit) const {
    if (j >= n_) return visit(j - n_, -1.0);
    for (const auto [r, a] : program_.column[j]) visit(r, a);
  }
  void move(int j, double to);
  void follow_moves();
  void rest_on_bounds();
  void reset();
  void refresh();
  int leaving() const;
  void load_row(int p);
  int entering(double side, double violation);
  void pivot(int p, int q, double to);

  const LinearProgram& program_;
  const int n_, m_;
  std::vector<double> cost_, lower_, upper_, value_, reduced_;  // of columns and slacks
  std::vector<int> basis_, place_;  // place_[j] is the position of j in the basis, or -1
  std::vector<double> inverse_, weight_;
  std::vector<double> moved_, rho_, row_, alpha_, tau_;
  std::vector<Break> breaks_;
  int pivots_ = 0;  // since the last refresh
};

DualSimplex::DualSimplex(const LinearProgram& program)
    : program_(program), n_(program.columns()), m_(program.size()), cost_(program.cost) {
  std::vector<double> sizes;
  for (const double c : cost_) {
    if (c != 0) sizes.push_back(std::abs(c));
  }
  if (sizes.empty()) sizes.push_back(1);
  std::ranges::nth_element(sizes, sizes.begin() + sizes.size() / 4);
  Random random(0);
  for (double& c : cost_) {
    c -= kPerturbation * random.uniform() * (std::abs(c) + sizes[sizes.size() / 4]);
  }
  for (auto* numbers : {&cost_, &lower_, &upper_, &row_}) numbers->resize(n_ + m_);
  for (auto* numbers : {&rho_, &alpha_, &tau_}) numbers->resize(m_);
  std::ranges::copy(program.rows.lower, lower_.begin() + n_);
  std::ranges::copy(program.rows.upper, upper_.begin() + n_);
  reset();
}

// Back to the basis of slacks.
void DualSimplex::reset() {
  inverse_.assign(std::size_t(m_) * m_, 0);
  weight_.assign(m_, 1);
  moved_.assign(m_, 0);
  value_.assign(n_ + m_, 0);
  place_.assign(n_ + m_, -1);
  reduced_ = cost_;
  basis_.resize(m_);
  for (int r = 0; r < m_; ++r) {
    inverse(r)[r] = -1;
    place_[basis_[r] = n_ + r] = r;
  }
}

// Adds a multiple of column r of the inverse, which is a unit vector while slack r is basic.
void DualSimplex::add_inverse(int r, double times, double* __restrict sum) {
  if (place_[n_ + r] >= 0) {
    sum[place_[n_ + r]] -= times;
    return;
  }
  const double* __restrict column = inverse(r);
  for (int p = 0; p < m_; ++p) sum[p] += times * column[p];
  work += m_ / 2 + 5;
}

// Moves a nonbasic variable. The basic ones follow in `follow_moves`.
void DualSimplex::move(int j, double to) {
  const double change = to - value_[j];
  if (change == 0) return;
  value_[j] = to;
  for_column(j, [&](int r, double a) { moved_[r] += a * change; });
}

void DualSimplex::follow_moves() {
  std::ranges::fill(tau_, 0);
  for (int r = 0; r < m_; ++r) {
    if (moved_[r] != 0) add_inverse(r, std::exchange(moved_[r], 0), tau_.data());
  }
  for (int p = 0; p < m_; ++p) value_[basis_[p]] -= tau_[p];
}

void DualSimplex::rest_on_bounds() {
  for (int j = 0; j < n_ + m_; ++j) {
    if (place_[j] >= 0) continue;
    move(j,
         reduced_[j] > 0 || (reduced_[j] == 0 && value_[j] >= upper_[j]) ? upper_[j] : lower_[j]);
  }
  follow_moves();
}

// One step of iterative refinement for the values, and the reduced costs afresh.
void DualSimplex::refresh() {
  pivots_ = 0;
  for (int j = 0; j < n_ + m_; ++j) {
    for_column(j, [&](int r, double a) { moved_[r] += a * value_[j]; });
  }
  if (!std::ranges::all_of(moved_, [](double residual) { return std::abs(residual) < kDrift; })) {
    reset();
  }
  for (int p = 0; p < m_; ++p) alpha_[p] = cost_[basis_[p]];
  for (int r = 0; r < m_; ++r) {
    rho_[r] = 0;
    for (int p = 0; place_[n_ + r] < 0 && p < m_; ++p) rho_[r] += alpha_[p] * inverse(r)[p];
  }
  for (int j = 0; j < n_ + m_; ++j) {
    reduced_[j] = cost_[j];
    for_column(j, [&](int r, double a) { reduced_[j] -= a * rho_[r]; });
    if (place_[j] >= 0) reduced_[j] = 0;
  }
  rest_on_bounds();
}

// The position whose violation is steepest, or -1.
int DualSimplex::leaving() const {
  int chosen = -1;
  double best = 0;
  for (int p = 0; p < m_; ++p) {
    const int j = basis_[p];
    const double violation = std::max(value_[j] - upper_[j], lower_[j] - value_[j]);
    if (violation <= kFeasible || violation * violation <= best * weight_[p]) continue;
    best = violation * violation / weight_[p];
    chosen = p;
  }
  return chosen;
}

// Row p of the inverse goes to `rho_`, and of the tableau to `row_`.
void DualSimplex::load_row(int p) {
  std::fill_n(row_.begin(), n_, 0);
  for (int r = 0; r < m_; ++r) {
    double rho = place_[n_ + r] < 0 ? inverse(r)[p] : place_[n_ + r] == p ? -1 : 0;
    if (std::abs(rho) < 1e-14) rho = 0;
    rho_[r] = rho;
    row_[n_ + r] = -rho;
    if (rho == 0) continue;
    const auto row = program_.rows.row(r);
    for (std::size_t k = 0; k < row.index.size(); ++k) row_[row.index[k]] += rho * row.value[k];
    work += std::ssize(row.index) + 5;
  }
}

// The leaving variable is above its range if `side` is 1, and below if -1. Flips variables in order
// of their loss for each unit of relief until one more would overshoot, and returns that one.
// Returns -1 if all together are not enough.
int DualSimplex::entering(double side, double violation) {
  breaks_.clear();
  for (int j = 0; j < n_ + m_; ++j) {
    if (std::abs(row_[j]) < kMinPivot || place_[j] >= 0 || lower_[j] == upper_[j]) continue;
    const double way = value_[j] == lower_[j] ? 1 : -1, size = side * way * row_[j];
    if (size > 0) breaks_.push_back({std::max(-way * reduced_[j], 0.0) / size, size, j});
  }
  const auto later = [](const Break& a, const Break& b) { return a.ratio > b.ratio; };
  std::ranges::make_heap(breaks_, later);
  work += 15 * std::ssize(breaks_);
  auto last = breaks_.end();
  double largest = 0;
  for (; violation > kFeasible / 2; violation -= last->size * (upper_[last->j] - lower_[last->j])) {
    if (last == breaks_.begin()) return -1;
    std::pop_heap(breaks_.begin(), last--, later);
    largest = std::max(largest, last->size);
  }
  while (last->size < kPivotShare * largest) ++last;
  for (auto flipped = last + 1; flipped != breaks_.end(); ++flipped) {
    const int j = flipped->j;
    move(j, value_[j] == lower_[j] ? upper_[j] : lower_[j]);
  }
  if (last + 1 != breaks_.end()) follow_moves();
  return last->j;
}

// Variable q takes position p, whose variable leaves at the value `to`.
void DualSimplex::pivot(int p, int q, double to) {
  std::ranges::fill(alpha_, 0);
  for_column(q, [&](int r, double a) { add_inverse(r, a, alpha_.data()); });
  const int out = basis_[p];
  const double size = row_[q], step = (value_[out] - to) / size, dual_step = reduced_[q] / size;
  for (int i = 0; i < m_; ++i) value_[basis_[i]] -= step * alpha_[i];
  value_[q] += step;
  value_[out] = to;
  for (int j = 0; j < n_ + m_; ++j) reduced_[j] -= dual_step * row_[j];

  if (out >= n_) {
    std::fill_n(inverse(out - n_), m_, 0);
    inverse(out - n_)[p] = -1;
  }
  std::ranges::fill(tau_, 0);
  double norm = 0;
  for (int r = 0; r < m_; ++r) {
    if (rho_[r] == 0) continue;
    const double rho = rho_[r], factor = rho / size;
    double* __restrict column = inverse(r);
    double* __restrict tau = tau_.data();
    for (int i = 0; i < m_; ++i) {
      tau[i] += rho * column[i];
      column[i] -= factor * alpha_[i];
    }
    column[p] = factor;
    norm += rho * rho;
    work += m_ + 5;
  }
  for (int i = 0; i < m_; ++i) {
    const double factor = alpha_[i] / size;
    weight_[i] = std::max(weight_[i] + factor * (factor * norm - 2 * tau_[i]), 1e-4);
  }
  weight_[p] = std::max(norm / size / size, 1e-4);
  place_[out] = -1;
  place_[basis_[p] = q] = p;
  reduced_[q] = 0;
  reduced_[out] = -dual_step;
  work += 6 * n_ + 20 * m_ + 100;
}

bool DualSimplex::improve(const Box& box, double target, int round, Control& control) {
  std::ranges::copy(box.lower, lower_.begin());
  std::ranges::copy(box.upper, upper_.begin());
  rest_on_bounds();
  ray.clear();
  bool done = false;
  std::int64_t checked = work;
  for (std::int64_t left = std::int64_t{m_ + 20} << round; left > 0 && !done; --left) {
    if (work > checked + (1 << 20)) {
      if (control.stopped()) break;
      checked = work;
    }
    if (++pivots_ > kRefresh) refresh();
    double value = program_.constant;
    for (int j = 0; j < n_; ++j) value += program_.cost[j] * value_[j];
    const int p = leaving();
    if ((done = p < 0 || (value < target - 1e-9 * std::abs(target) && round == 0))) break;
    const int j = basis_[p];
    const double side = value_[j] > upper_[j] ? 1 : -1, to = side > 0 ? upper_[j] : lower_[j];
    load_row(p);
    if (const int q = entering(side, side * (value_[j] - to)); q >= 0) {
      wide([&] { pivot(p, q, to); });
    } else {
      for (const double rho : rho_) ray.push_back(side * rho);
      done = true;
    }
  }
  point.assign(value_.begin(), value_.begin() + n_);
  prices.assign(reduced_.begin() + n_, reduced_.end());
  for (int r = 0; r < m_; ++r) prices[r] *= place_[n_ + r] < 0;
  work += 6 * (n_ + m_);
  return done;
}

}  // namespace

std::unique_ptr<DualMethod> dual_simplex(const LinearProgram& program) {
  return std::make_unique<DualSimplex>(program);
}

}  // namespace pybqp
