#include "solver/heuristics/greedy.hpp"

namespace pybqp {
namespace {

constexpr std::int64_t kPasses = 30;  // over the rows, since a long one may be read at every step

class Builder {
 public:
  Builder(const PresolvedRows& system, Domain& domain, std::span<const double> rank)
      : system_(system), domain_(domain), rank_(rank), activity_(system.size()) {}

  Built run();

 private:
  bool broken(int r) const { return system_.violation(r, activity_[r]) > 0; }
  std::int64_t work() const { return work_ + domain_.work(); }
  auto by_rank() const {
    return [this](int i, int j) { return rank_[i] < rank_[j]; };
  }
  void follow_trail();
  void undo(std::size_t size);
  bool repair(int r);
  bool mend_all();

  const PresolvedRows& system_;
  Domain& domain_;
  std::span<const double> rank_;
  std::vector<double> activity_;  // of the ones among the first `counted_` of the trail
  std::size_t counted_ = 0;
  std::vector<int> suspects_, menders_;
  std::int64_t work_ = 0, limit_ = 0;
};

void Builder::follow_trail() {
  for (; counted_ < domain_.trail().size(); ++counted_) {
    const int j = domain_.trail()[counted_];
    if (domain_.values()[j] == 0) continue;
    for (const auto [r, a] : system_.column[j]) {
      activity_[r] += a;
      if (broken(r)) suspects_.push_back(r);
    }
  }
}

void Builder::undo(std::size_t size) {
  for (; counted_ > size; --counted_) {
    const int j = domain_.trail()[counted_ - 1];
    if (domain_.values()[j] == 0) continue;
    for (const auto [r, a] : system_.column[j]) activity_[r] -= a;
  }
  domain_.undo(size);
  suspects_.clear();
}

bool Builder::repair(int r) {
  const auto row = system_.rows.row(r);
  const bool low = activity_[r] < row.lower;
  menders_.clear();
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    if (domain_.is_free(row.index[k]) && (row.value[k] > 0) == low) {
      menders_.push_back(row.index[k]);
    }
  }
  std::ranges::make_heap(menders_, by_rank());
  work_ += std::ssize(row.index);
  while (!menders_.empty() && (low ? activity_[r] < row.lower : activity_[r] > row.upper)) {
    std::ranges::pop_heap(menders_, by_rank());
    const int j = menders_.back();
    menders_.pop_back();
    if (!domain_.is_free(j)) continue;
    if (!domain_.fix_or_flip(j, true) || work() > limit_) return false;
    follow_trail();
  }
  return true;
}

bool Builder::mend_all() {
  follow_trail();
  while (!suspects_.empty()) {
    const int r = suspects_.back();
    suspects_.pop_back();
    if (broken(r) && !repair(r)) return false;
  }
  return true;
}

Built Builder::run() {
  const std::size_t start = domain_.trail().size();
  const std::int64_t before = work();
  limit_ = before + 10000 + kPasses * (system_.entries() + system_.variables());
  for (int r = system_.size(); r-- > 0;) suspects_.push_back(r);
  std::vector<int> wanted;
  if (mend_all()) {
    for (const int j : system_.free) {
      if (domain_.is_free(j) && rank_[j] > 0) wanted.push_back(j);
    }
  }
  std::sort(wanted.rbegin(), wanted.rend(), by_rank());
  for (const int j : wanted) {
    if (work() > limit_) break;
    if (!domain_.is_free(j)) continue;
    const std::size_t mark = domain_.trail().size();
    domain_.fix(j, true);
    if (!domain_.propagate() || !mend_all()) undo(mark);
  }
  Point x(system_.variables());
  for (int j = 0; j < system_.variables(); ++j) x[j] = domain_.values()[j] == 1;
  domain_.undo(start);
  return {std::move(x), 3 * (work() - before + system_.entries()) + 60 * std::ssize(wanted)};
}

}  // namespace

Built build_greedily(const PresolvedRows& system, Domain& domain, std::span<const double> rank) {
  return Builder(system, domain, rank).run();
}

}  // namespace pybqp
