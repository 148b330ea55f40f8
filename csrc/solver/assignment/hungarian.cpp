#include "solver/assignment/hungarian.hpp"

#include <algorithm>

namespace pybqp {

// Prices each row, then each column, at its least cost, and matches what that makes free.
bool Hungarian::match_cheapest(const double* cost) {
  const int side = side_;
  double* __restrict price = column_price_.data();
  std::fill_n(price, side, kInfinity);
  for (int i = 0; i < side; ++i) {
    const double* __restrict line = cost + std::size_t(i) * side;
    double least = kInfinity;
    for (int j = 0; j < side; ++j) least = std::min(least, line[j]);
    if (least == kInfinity) return false;
    row_price_[i] = least;
    for (int j = 0; j < side; ++j) price[j] = std::min(price[j], line[j] - least);
  }
  if (std::ranges::count(column_price_, kInfinity) > 0) return false;
  std::ranges::fill(owner_, -1);
  unmatched_.clear();
  for (int i = 0; i < side; ++i) {
    const double* line = cost + std::size_t(i) * side;
    int found = -1;
    for (int j = 0; j < side; ++j) {
      found = ((line[j] - row_price_[i] == price[j]) & (owner_[j] < 0)) ? j : found;
    }
    found < 0 ? unmatched_.push_back(i) : void(owner_[found] = i);
  }
  return true;
}

// Matches one more row along a shortest path. The first `left` of `columns_` are not yet reached.
bool Hungarian::augment(const double* cost, int row) {
  for (int j = 0; j < side_; ++j) {
    columns_[j] = j;
    distance_[j] = kInfinity;
  }
  int left = side_, column = -1;
  double length = 0;
  for (int i = row; i >= 0; i = owner_[column]) {
    const double* line = cost + std::size_t(i) * side_;
    const double base = length - row_price_[i];
    int nearest = -1;
    length = kInfinity;
    for (int k = 0; k < left; ++k) {
      const int j = columns_[k];
      const double through = base + line[j] - column_price_[j];
      previous_[j] = through < distance_[j] ? column : previous_[j];
      distance_[j] = std::min(distance_[j], through);
      nearest = distance_[j] < length ? k : nearest;
      length = std::min(length, distance_[j]);
    }
    if (nearest < 0) return false;
    column = columns_[nearest];
    std::swap(columns_[nearest], columns_[--left]);
  }
  row_price_[row] += length;
  for (int k = left + 1; k < side_; ++k) {
    const int j = columns_[k];
    row_price_[owner_[j]] += length - distance_[j];
    column_price_[j] -= length - distance_[j];
  }
  for (; previous_[column] >= 0; column = previous_[column]) {
    owner_[column] = owner_[previous_[column]];
  }
  owner_[column] = row;
  return true;
}

double Hungarian::solve(std::span<const double> cost, int side, Control* control) {
  if (side != side_) {
    side_ = side;
    for (auto* numbers : {&row_price_, &column_price_, &distance_}) numbers->resize(side);
    for (auto* indices : {&owner_, &previous_, &columns_}) indices->resize(side);
  }
  if (!match_cheapest(cost.data())) return kInfinity;
  for (const int row : unmatched_) {
    if (control && control->stopped()) break;
    if (!augment(cost.data(), row)) return kInfinity;
  }
  double total = 0;
  for (int i = 0; i < side; ++i) total += row_price_[i] + column_price_[i];
  return total;
}

void Hungarian::reduce(std::span<double> table) const {
  const double* __restrict price = column_price_.data();
  for (int i = 0; i < side_; ++i) {
    double* __restrict line = &table[std::size_t(i) * side_];
    const double own = row_price_[i];
    for (int j = 0; j < side_; ++j) line[j] = std::max(line[j] - own - price[j], 0.0);
  }
}

}  // namespace pybqp
