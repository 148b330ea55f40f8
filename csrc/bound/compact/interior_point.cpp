#include "bound/compact/interior_point.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr double kToBoundary = 0.99, kShortestStep = 1e-8;
constexpr int kMaxSteps = 200;
constexpr double kLastGap = 1e-18;  // of the first; beyond it the steps would only chase rounding

}  // namespace

InteriorPoint::InteriorPoint(const Laws& laws, const Analysis& analysis)
    : laws_(laws),
      program_(*analysis.program),
      by_row_(analysis.by_row),
      columns_(program_.matrix.columns()),
      smoothing_(laws),
      system_(analysis),
      fixed_slope_(columns_) {
  collect_terms();
  for (int i = 0; i < program_.matrix.rows; ++i) {
    if (!program_.is_equation[i]) inequalities_.push_back(i);
  }
  first_slack_ = columns_ + capped_.size(), first_hinge_ = first_slack_ + inequalities_.size();
  for (auto* pairs : {&primal_, &dual_, &primal_step_, &dual_step_, &target_}) {
    pairs->resize(first_hinge_ + 2 * hinges_.size());
  }
  for (auto* rows : {&y_, &dy_, &e_, &residual_, &primal_side_}) rows->resize(program_.matrix.rows);
  for (auto* columns : {&w_, &gradient_, &dual_side_}) columns->resize(columns_);
  start();
  linearise();
  last_gap_ = kLastGap * complementarity_;
}

// A tail is defined up to 1 only, so a random term caps its column.
void InteriorPoint::collect_terms() {
  std::vector<std::int32_t> cap(program_.is_capped.begin(), program_.is_capped.end());
  terms_.reserve(laws_.size());
  for (int t = 0; t < std::ssize(laws_); ++t) {
    const int column = program_.of_term[t];
    if (column < 0) continue;
    if (laws_.is_constant(t)) {
      fixed_slope_[column] += laws_.mean(t);
      continue;
    }
    for (const auto& hinge : smoothing_.hinges(t)) {
      hinges_.push_back({static_cast<int>(terms_.size()), hinge.above, {hinge.p, hinge.q}, 0, 0});
    }
    cap[column] = 1;
    terms_.push_back({t, column, 0, {}, {}, std::numeric_limits<double>::quiet_NaN()});
  }
  for (int j = 0; j < columns_; ++j) {
    if (cap[j]) cap[j] = columns_ + static_cast<int>(capped_.size()), capped_.push_back(j);
  }
  for (Term& term : terms_) term.cap = cap[term.column];
}

// Every pair starts at one product, which is in proportion to what the terms can earn.
void InteriorPoint::start() {
  for (int j = 0; j < columns_; ++j) primal_[j] = std::clamp(program_.start[j], 1e-9, 1 - 1e-9);
  for (std::size_t k = 0; k < capped_.size(); ++k) primal_[columns_ + k] = 1 - primal_[capped_[k]];
  for (std::size_t k = 0; k < inequalities_.size(); ++k) {
    const int i = inequalities_[k];
    double size = 0;
    for (auto e = by_row_.start[i]; e < by_row_.start[i + 1]; ++e) {
      size += std::abs(by_row_.value[e]) * primal_[by_row_.index[e]];
    }
    primal_[first_slack_ + k] =
        std::max(program_.limit[i] - by_row_.dot(i, z()), 0.1 * size + 1e-9);
  }
  double earned = 0;
  for (int j = 0; j < columns_; ++j) earned += std::abs(fixed_slope_[j]) * primal_[j];
  for (const Term& term : terms_) {
    const auto [p, q] = at(term);
    earned += std::abs(laws_.mean(term.index)) * p + laws_.excess(term.index, p, q);
  }
  const double barrier = earned > 0 ? earned / columns_ : 1;
  std::size_t k = first_hinge_;
  for (const Term& term : terms_) {
    for (const auto& hinge : smoothing_.hinges(term.index)) {
      const auto [u, v, unused] = Smoothing::round(hinge, at(term), barrier);
      primal_[k++] = u, primal_[k++] = v;
    }
  }
  for (k = 0; k < primal_.size(); ++k) dual_[k] = barrier / primal_[k];
  for (k = 0; k < inequalities_.size(); ++k) y_[inequalities_[k]] = dual_[first_slack_ + k];
}

// The diagonals and the residuals at the iterate. `gradient_` leaves out the cube's multipliers.
void InteriorPoint::linearise() {
  for (int j = 0; j < columns_; ++j) {
    gradient_[j] = fixed_slope_[j] - program_.matrix.dot(j, y_);
    w_[j] = dual_[j] / primal_[j];
  }
  for (std::size_t k = 0; k < capped_.size(); ++k) {
    w_[capped_[k]] += dual_[columns_ + k] / primal_[columns_ + k];
  }
  // Three loops, since only short ones wait for many scattered entries at once.
  for (Term& term : terms_) term.chance = at(term);
  for (Term& term : terms_) {
    term.line = smoothing_.without_hinges(term.index, term.chance, term.estimate);
    if (std::isnan(term.estimate)) term.estimate = term.line.slope;
  }
  for (const Term& term : terms_) {
    gradient_[term.column] += term.line.slope, w_[term.column] += term.line.curvature;
  }
  for (std::size_t k = first_hinge_; Hinge& hinge : hinges_) {
    const Term& term = terms_[hinge.term];
    hinge.past = distance(term.chance, hinge.kink);
    hinge.curvature = 1 / (primal_[k] / dual_[k] + primal_[k + 1] / dual_[k + 1]);
    gradient_[term.column] += hinge.above ? dual_[k] : -dual_[k + 1];
    w_[term.column] += hinge.curvature;
    k += 2;
  }
  misfit_ = 0;
  for (const Term& term : terms_) {
    const double off = term.line.slope - term.estimate;
    misfit_ += off * off / w_[term.column];
  }
  complementarity_ = infeasibility_ = 0;
  for (std::size_t k = 0; k < primal_.size(); ++k) complementarity_ += primal_[k] * dual_[k];
  for (int i = 0; i < std::ssize(y_); ++i) {
    residual_[i] = program_.limit[i] - by_row_.dot(i, z());
    const double missed = program_.is_equation[i] ? std::abs(residual_[i]) : -residual_[i];
    infeasibility_ = std::max(infeasibility_, missed);
  }
  for (std::size_t k = 0; k < inequalities_.size(); ++k) {
    e_[inequalities_[k]] = primal_[first_slack_ + k] / dual_[first_slack_ + k];
  }
}

void InteriorPoint::find_direction(bool is_final) {
  for (int j = 0; j < columns_; ++j) dual_side_[j] = gradient_[j] + target_[j] / primal_[j];
  for (std::size_t k = columns_; const int j : capped_)
    dual_side_[j] -= target_[k] / primal_[k], ++k;
  primal_side_ = residual_;
  for (std::size_t k = first_slack_; const int i : inequalities_) {
    primal_side_[i] -= target_[k] / dual_[k], ++k;
  }
  // What a hinge's multiplier y changes by, if p stays.
  const auto drift = [&](const Hinge& hinge, std::size_t k) {
    return hinge.curvature * (hinge.past - target_[k] / dual_[k] + target_[k + 1] / dual_[k + 1]);
  };
  for (std::size_t k = first_hinge_; const Hinge& hinge : hinges_) {
    dual_side_[terms_[hinge.term].column] -= drift(hinge, k), k += 2;
  }

  const auto dz = std::span(primal_step_).first(columns_);
  system_.solve(dual_side_, primal_side_, dz, dy_);
  if (is_final) system_.refine(primal_side_, dz, dy_);

  for (std::size_t k = columns_; const int j : capped_) primal_step_[k++] = -dz[j];
  for (std::size_t k = 0; k < first_slack_; ++k) {
    dual_step_[k] = (target_[k] - dual_[k] * primal_step_[k]) / primal_[k] - dual_[k];
  }
  for (std::size_t k = first_slack_; const int i : inequalities_) dual_step_[k++] = dy_[i];
  for (std::size_t k = first_hinge_; const Hinge& hinge : hinges_) {
    const double change = drift(hinge, k) + hinge.curvature * dz[terms_[hinge.term].column];
    dual_step_[k++] = -change, dual_step_[k++] = change;
  }
  for (std::size_t k = first_slack_; k < primal_.size(); ++k) {
    primal_step_[k] = (target_[k] - primal_[k] * dual_step_[k]) / dual_[k] - primal_[k];
  }
}

double InteriorPoint::longest_step() const {
  double length = 1 / kToBoundary;
  for (std::size_t k = 0; k < primal_.size(); ++k) {
    if (primal_[k] + length * primal_step_[k] < 0) length = -primal_[k] / primal_step_[k];
    if (dual_[k] + length * dual_step_[k] < 0) length = -dual_[k] / dual_step_[k];
  }
  return length;
}

void InteriorPoint::move(double length) {
  for (Term& term : terms_) {
    const double aim = term.line.slope - term.line.curvature * primal_step_[term.column];
    term.estimate += length * (aim - term.estimate);
  }
  for (std::size_t k = 0; k < primal_.size(); ++k) {
    primal_[k] += length * primal_step_[k], dual_[k] += length * dual_step_[k];
  }
  for (std::size_t k = columns_; const int j : capped_) {
    double &p = primal_[j], &q = primal_[k++];
    p < q ? q = 1 - p : p = 1 - q;
  }
  for (std::size_t i = 0; i < y_.size(); ++i) y_[i] += length * dy_[i];
}

bool InteriorPoint::step(Control& control) {
  if (steps_ == kMaxSteps || !(complementarity_ > last_gap_)) return false;
  if (control.stopped() || !system_.factor(w_, e_, control)) return false;
  ++steps_, control.count("interior-point steps");

  std::ranges::fill(target_, 0);
  find_direction(false);
  const double predicted = std::min(longest_step(), 1.0);
  double left = 0;
  for (std::size_t k = 0; k < primal_.size(); ++k) {
    left += (primal_[k] + predicted * primal_step_[k]) * (dual_[k] + predicted * dual_step_[k]);
  }
  // The barrier must not run ahead of the curved tails, which a step follows only roughly.
  const double share = std::max(std::pow(left / complementarity_, 3),
                                std::min(0.1 * misfit_ / complementarity_, 0.5));
  const double barrier = std::clamp(share, 1e-4, 1.0) * complementarity_ / primal_.size();
  for (std::size_t k = 0; k < primal_.size(); ++k) {
    target_[k] = barrier - primal_step_[k] * dual_step_[k];
  }
  if (control.stopped()) return false;
  find_direction(true);

  const double length = kToBoundary * longest_step();
  double size = 0;
  for (const double change : primal_step_) size += change;
  if (!(length > kShortestStep) || !std::isfinite(size)) return false;
  move(length);
  linearise();
  return std::isfinite(complementarity_);
}

// A column's price A'y is shared among its terms: each gets its own slope, and a part of the rest
// by its curvature. Whatever the prices of a column exceed A'y by is earned at most once.
InteriorPoint::Prices InteriorPoint::prices() const {
  std::vector<double> r(laws_.size()), rest(columns_), weight(terms_.size()), total(columns_);
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    r[terms_[k].index] = terms_[k].estimate, weight[k] = terms_[k].line.curvature + 1e-300;
  }
  for (std::size_t k = first_hinge_; const Hinge& hinge : hinges_) {
    r[terms_[hinge.term].index] += hinge.above ? dual_[k] : -dual_[k + 1];
    weight[hinge.term] += hinge.curvature, k += 2;
  }
  for (int j = 0; j < columns_; ++j) rest[j] = program_.matrix.dot(j, y_) - fixed_slope_[j];
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    rest[terms_[k].column] -= r[terms_[k].index], total[terms_[k].column] += weight[k];
  }
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const int t = terms_[k].index, j = terms_[k].column;
    r[t] = std::clamp(r[t] + rest[j] * (weight[k] / total[j]), laws_.lowest(t), laws_.highest(t));
  }

  std::vector<Sum> over(columns_);
  for (std::size_t t = 0; t < r.size(); ++t) {
    if (program_.of_term[t] < 0) continue;
    if (laws_.is_constant(t)) r[t] = laws_.mean(t);
    over[program_.of_term[t]] += r[t];
  }
  Sum most;
  const auto rounded_up = [](double x) { return x + kEpsilon * std::abs(x); };
  for (std::size_t i = 0; i < y_.size(); ++i) most += rounded_up(program_.limit[i] * y_[i]);
  const linalg::Sparse& matrix = program_.matrix;
  for (int j = 0; j < columns_; ++j) {
    for (auto k = matrix.start[j]; k < matrix.start[j + 1]; ++k) {
      over[j] += rounded_up(-matrix.value[k] * y_[matrix.index[k]]);
    }
    most += std::max(rounded_up(over[j].value()), 0.0);
  }
  return {std::move(r), rounded_up(most.value())};
}

}  // namespace pybqp::bound::compact
