#include "solver/heuristics/search_state.hpp"

namespace pybqp {
namespace {

constexpr std::int64_t kCheckInterval = 1 << 16;
constexpr std::int64_t kCheapOffer = 1 << 13;
constexpr std::size_t kMaxRemembered = 1 << 18;

}  // namespace

SearchState::SearchState(const Quadratic& objective, const PresolvedRows& system,
                         Incumbent& incumbent, Control& control, std::uint64_t seed)
    : objective_(objective),
      system_(system),
      incumbent_(incumbent),
      control_(control),
      random_(seed) {
  const std::size_t n = objective.size();
  if (n * n > 16 * objective.pairs.size()) {
    links_.emplace(objective);
    return;
  }
  dense_.resize(n * n);
  for (const auto [i, j, weight] : objective.pairs) dense_[i * n + j] = dense_[j * n + i] = weight;
}

double SearchState::sparse_pair(int i, int j) const {
  const auto links = (*links_)[i];
  const auto link = std::ranges::lower_bound(links, j, {}, &Adjacency::Link::to);
  return link != links.end() && link->to == j ? link->weight : 0;
}

void SearchState::start(const Point& x) {
  x_.assign(x.size(), 0);
  at_record_.assign(x.size(), 0);
  moved_.clear();
  field_ = objective_.linear;
  value_ = objective_.constant;
  record_ = -kInfinity;
  key_ = 0;
  activity_.assign(system_.size(), 0);
  place_.assign(system_.size(), -1);
  violated_.clear();
  for (int r = 0; r < system_.size(); ++r) shift_row(r, 0);
  for (int j = 0; j < system_.variables(); ++j) {
    if (system_.fixed[j] == kFree ? x[j] : system_.fixed[j]) flip(j);
  }
  work_ += system_.variables() + system_.size();
}

void SearchState::shift_row(int r, double change) {
  const double activity = activity_[r] += change;
  const bool broken = activity < system_.rows.lower[r] || activity > system_.rows.upper[r];
  if (broken == (place_[r] >= 0)) return;
  if (broken) {
    place_[r] = static_cast<int>(violated_.size());
    violated_.push_back(r);
    return;
  }
  violated_[place_[r]] = violated_.back();
  place_[violated_.back()] = place_[r];
  violated_.pop_back();
  place_[r] = -1;
}

void SearchState::flip(int j) {
  if (!at_record_[j]) {
    at_record_[j] = 1 + x_[j];
    moved_.push_back(j);
  }
  const double sign = direction(j);
  value_ += gain(j);
  x_[j] ^= 1;
  key_ ^= Random(j).next();
  if (links_) {
    for (const auto [to, weight] : (*links_)[j]) field_[to] += sign * weight;
    work_ += std::ssize((*links_)[j]);
  } else {
    const double* weights = &dense_[j * x_.size()];
    for (std::size_t i = 0; i < field_.size(); ++i) field_[i] += sign * weights[i];
    work_ += std::ssize(field_) / 4;
  }
  for (const auto [r, a] : system_.column[j]) shift_row(r, sign * a);
  work_ += 4 + 2 * std::ssize(system_.column[j]);
}

void SearchState::offer() {
  if (value_ <= incumbent_.entry()) return;
  if (offered_.size() == kMaxRemembered) offered_.clear();
  if (!offered_.insert(key_).second) return;
  incumbent_.offer(x_);
  const std::int64_t cost = std::ssize(x_) + std::ssize(objective_.pairs) + system_.entries();
  if (cost > kCheapOffer) next_offer_ = work_ + cost;
}

void SearchState::note() {
  if (!feasible()) return;
  if (work_ >= next_offer_) offer();
  if (value_ <= record_) return;
  record_ = value_;
  for (const int j : moved_) at_record_[j] = 0;
  moved_.clear();
}

void SearchState::finish() {
  note();
  if (record_ == -kInfinity) return;
  for (const int j : moved_) {
    if (at_record_[j] != 1 + x_[j]) flip(j);
  }
  offer();
}

bool SearchState::stopped() {
  if (!stopped_ && work_ >= next_check_) {
    next_check_ = work_ + kCheckInterval;
    stopped_ = control_.stopped();
  }
  return stopped_;
}

}  // namespace pybqp
