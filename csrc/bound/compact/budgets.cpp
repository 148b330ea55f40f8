#include "bound/compact/budgets.hpp"

#include <numeric>

namespace pybqp::bound::compact {
namespace {

constexpr std::size_t kFewBudgets = 8, kMaxBudgets = 30;
constexpr std::size_t kShortRow = 6;       // entries, up to which a row stays a rule in any case
constexpr std::size_t kLargestGroup = 64;  // and a row that allows only one of its variables

bool is_rule(const Constraints::Row& row) {
  if (row.index.size() <= kShortRow) return true;
  const auto [least, most] = std::ranges::minmax(row.value);
  const bool is_choice = least > 0 ? row.upper < 2 * least : most < 0 && row.lower > 2 * most;
  return is_choice && row.index.size() <= kLargestGroup;
}

bool is_count(const Constraints::Row& row) {
  return std::ranges::all_of(row.value,
                             [&](double a) { return std::abs(a) == std::abs(row.value[0]); });
}

}  // namespace

std::vector<std::vector<std::int32_t>> Budgets::candidates(const Constraints& rows) {
  std::vector<std::int32_t> weighted, all;
  for (int r = 0; r < std::ssize(rows); ++r) {
    if (is_rule(rows.row(r))) continue;
    all.push_back(r);
    if (!is_count(rows.row(r))) weighted.push_back(r);
  }
  std::vector<std::vector<std::int32_t>> found = {weighted};
  // A count that stays a rule joins all its variables in one piece, which no exchange can split.
  if (all.size() > weighted.size())
    found.insert(all.size() <= kFewBudgets ? found.begin() : found.end(), all);
  std::erase_if(found, [](const auto& set) { return set.empty() || set.size() > kMaxBudgets; });
  return found;
}

Budgets::Budgets(const Model& model, const PresolvedRows& presolved, std::vector<std::int32_t> rows)
    : model_(model),
      rows_(std::move(rows)),
      rest_{model.events, model.laws, {}, model.offset},
      structure_(model.events.variables, rest_.constraints) {
  for (int r = 0; r < std::ssize(model.constraints); ++r) {
    if (!std::ranges::binary_search(rows_, r)) rest_.constraints.add(model.constraints.row(r));
  }
  for (std::int32_t i = 0; i < model.events.variables; ++i) {
    const double one = 1, value = presolved.fixed[i];
    if (value != kFree) rest_.constraints.add({{&i, 1}, {&one, 1}, value, value});
  }
}

const Program& Budgets::relax(const Program& base) {
  program_ = base, program_.is_condensed = false;
  linalg::Sparse by_row = base.matrix.transposed();
  std::vector<double> weights;
  for (int k = 0; k < std::ssize(rows_); ++k) {
    const auto row = model_.constraints.row(rows_[k]);
    weights.assign(base.matrix.columns(), 0);
    Sum used;
    double size = 0, least = 0, most = 0;
    for (std::size_t e = 0; e < row.index.size(); ++e) {
      const int column = base.of_variable[row.index[e]];
      if (column >= 0) weights[column] += row.value[e];
      if (column == kAlways) used += row.value[e];
      size += std::abs(row.value[e]);
    }
    for (const double weight : weights) (weight < 0 ? least : most) += weight;
    if (least == most) continue;
    // An equation has whole coefficients, and so no rounding.
    const bool is_equation = row.lower == row.upper;
    const double rounding = is_equation ? 0 : 4 * kEpsilon * size;
    const double unit = std::ldexp(1.0, -std::ilogb(most - least));
    const auto add_side = [&](double scale, double side) {
      for (int j = 0; j < std::ssize(weights); ++j) {
        if (weights[j] != 0) by_row.add(j, scale * weights[j]);
      }
      by_row.end_column();
      program_.limit.push_back(scale * (side - used.value()) + unit * rounding);
      program_.is_equation.push_back(is_equation);
      sides_.push_back({k, scale});
    };
    if (is_equation || row.upper - used.value() < most) add_side(unit, row.upper);
    if (!is_equation && row.lower - used.value() > least) add_side(-unit, row.lower);
  }
  program_.matrix = by_row.transposed();
  return program_;
}

std::vector<double> Budgets::prices(std::span<const double> y) const {
  std::vector<double> prices(rows_.size());
  for (std::size_t i = y.size() - sides_.size(); const auto [budget, scale] : sides_) {
    prices[budget] += scale * y[i++];
  }
  return prices;
}

}  // namespace pybqp::bound::compact
