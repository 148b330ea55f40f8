#include "bound/compact/exchanges.hpp"

#include <utility>

namespace pybqp::bound::compact {
namespace {

constexpr int kMaxPieces = 256;

}  // namespace

Links::Links(const Model& model, const Budgets& budgets)
    : count(budgets.rows().size()), weights(count * model.events.variables) {
  for (std::size_t k = 0; k < count; ++k) {
    const auto row = model.constraints.row(budgets.rows()[k]);
    for (std::size_t e = 0; e < row.index.size(); ++e)
      weights[row.index[e] * count + k] = row.value[e];
  }
  members.rows = model.events.variables;
  for (std::size_t t = 0; t < model.events.size(); ++t) {
    const int i = model.events.first[t], j = model.events.second[t];
    if (i != j) members.add(i, 1), members.add(j, 1), members.end_column();
  }
  const Constraints& rules = budgets.rest().constraints;
  for (std::size_t r = 0; r < rules.size(); ++r, members.end_column()) {
    for (const int i : rules.row(r).index) members.add(i, 1);
  }
  of_variable = members.transposed();
}

Exchanges::Exchanges(const Links& links)
    : links_(links), variable_seen_(links.members.rows), link_seen_(links.members.columns()) {}

void Exchanges::find(const Point& x, const Point& partner, int from) {
  const int n = static_cast<int>(x.size());
  variables_.clear(), changes_.clear(), ends_ = {0}, ++visit_;
  for (int k = 0, i = from; k < n && size() < kMaxPieces; ++k, i = i + 1 < n ? i + 1 : 0) {
    if (x[i] != partner[i] && variable_seen_[i] != visit_) grow(i, x, partner);
  }
}

void Exchanges::grow(int first, const Point& x, const Point& partner) {
  const linalg::Sparse &links = links_.of_variable, &members = links_.members;
  changes_.resize(changes_.size() + links_.count);
  const auto change = std::span(changes_).last(links_.count);
  variable_seen_[first] = visit_, variables_.push_back(first);
  for (std::size_t next = ends_.back(); next < variables_.size(); ++next) {
    const int i = variables_[next];
    for (int k = 0; const double weight : links_.weights_of(i))
      change[k++] += x[i] ? -weight : weight;
    for (auto e = links.start[i]; e < links.start[i + 1]; ++e) {
      const int link = links.index[e];
      if (std::exchange(link_seen_[link], visit_) == visit_) continue;
      for (auto m = members.start[link]; m < members.start[link + 1]; ++m) {
        const int j = members.index[m];
        if (x[j] == partner[j] || std::exchange(variable_seen_[j], visit_) == visit_) continue;
        variables_.push_back(j);
      }
    }
  }
  if (std::ranges::any_of(change, [](double amount) { return amount != 0; })) {
    ends_.push_back(static_cast<int>(variables_.size()));
  } else {
    variables_.resize(ends_.back()), changes_.resize(changes_.size() - links_.count);
  }
}

}  // namespace pybqp::bound::compact
