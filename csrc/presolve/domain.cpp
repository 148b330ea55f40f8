#include "presolve/domain.hpp"

#include <cassert>
#include <cmath>

namespace pybqp {

Domain::Domain(const PresolvedRows& system) : system_(&system), values_(system.fixed) {
  for (int r = 0; r < system.size(); ++r) {
    range_.push_back({system.extent[r].least, system.extent[r].most, true});
    waiting_.push_back(r);
  }
}

void Domain::fix(int j, bool value) {
  assert(is_free(j));
  values_[j] = value;
  trail_.push_back(j);
  for (const auto [r, a] : system_->column[j]) {
    Range& range = range_[r];
    if ((a > 0) == value) {
      range.least += std::abs(a);
    } else {
      range.most -= std::abs(a);
    }
    if (!range.waiting) waiting_.push_back(r);
    range.waiting = true;
  }
  work_ += 1 + std::ssize(system_->column[j]);
}

bool Domain::tighten(int r) {
  const Range& range = range_[r];
  const double lower = system_->rows.lower[r], upper = system_->rows.upper[r];
  const double rise = upper - range.least, fall = range.most - lower;
  if (rise < 0 || fall < 0) return false;
  const double room = std::min(rise, fall);
  if (room >= std::min(system_->extent[r].largest, range.most - range.least)) return true;

  const auto row = system_->rows.row(r);
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    const double size = std::abs(row.value[k]);
    if (size > room && is_free(row.index[k])) {
      fix(row.index[k], (row.value[k] > 0) == (size <= rise));
    }
  }
  work_ += std::ssize(row.index);
  return true;
}

bool Domain::propagate() {
  bool holds = true;
  while (!waiting_.empty()) {
    const int r = waiting_.back();
    waiting_.pop_back();
    range_[r].waiting = false;
    holds = holds && tighten(r);
  }
  return holds;
}

bool Domain::fix_or_flip(int j, bool value) {
  const std::size_t mark = trail_.size();
  fix(j, value);
  if (propagate()) return true;
  undo(mark);
  fix(j, !value);
  return propagate();
}

void Domain::undo(std::size_t size) {
  assert(size <= trail_.size());
  for (; trail_.size() > size; trail_.pop_back()) {
    const int j = trail_.back();
    for (const auto [r, a] : system_->column[j]) {
      if ((a > 0) == values_[j]) {
        range_[r].least -= std::abs(a);
      } else {
        range_[r].most += std::abs(a);
      }
    }
    values_[j] = kFree;
  }
}

}  // namespace pybqp
