#include "bound/column_generation/equal_weight_ascent.hpp"

namespace pybqp::bound {
namespace {

constexpr double kLargestSize = 0x1p30;  // beyond, differences of G lose too many digits
constexpr double kEffort = 0.6;
constexpr double kMaxBytes = 5e8;
constexpr std::size_t kTermsForThreads = 3000;

}  // namespace

EqualWeightAscent::EqualWeightAscent(Task& task)
    : task_(task), counts_(task.model.laws.size()), up_(counts_.size()), down_(counts_.size()) {
  const auto& [points, weights] = task.bounds.best().mixture;
  groups_.push_back({points[std::ranges::max_element(weights) - weights.begin()], 1});
  for (std::size_t t = 0; t < counts_.size(); ++t) {
    counts_[t] = task.model.events.holds(t, groups_[0].x);
    price_term(t);
  }
}

void EqualWeightAscent::price_term(std::size_t t) {
  if (task_.bounds.occurs(t) != Occurs::maybe) return;
  const Laws& laws = task_.model.laws;
  const auto excess = [&](double count) {
    return size_ * laws.excess(t, count / size_, (size_ - count) / size_);
  };
  const double mean = laws.mean(t), count = counts_[t];
  if (laws.has_kinks(t)) {
    const auto chord = [&](double from, double to) {
      from = std::max(from - reach_, 0.0), to = std::min(to + reach_, size_);
      return from < to ? mean + (excess(to) - excess(from)) / (to - from) : mean;
    };
    up_[t] = chord(count, count + 1);
    down_[t] = chord(count - 1, count);
  } else {
    const double here = excess(count);
    up_[t] = mean + (excess(count + 1) - here);
    down_[t] = mean + (here - excess(count - 1));
  }
}

void EqualWeightAscent::prices_for(const Point& x, std::vector<double>& r) const {
  const double* const side[] = {up_.data(), down_.data()};
  r.resize(counts_.size());
  for (std::size_t t = 0; t < r.size(); ++t) r[t] = side[task_.model.events.holds(t, x)][t];
}

std::vector<double> EqualWeightAscent::prices() const {
  std::vector<double> r(counts_.size());
  for (std::size_t t = 0; t < r.size(); ++t) {
    const double p = counts_[t] / size_;
    r[t] = up_[t] == down_[t] ? up_[t] : p * down_[t] + (1 - p) * up_[t];
  }
  task_.bounds.zero_constant_events(r);
  return r;
}

Mixture EqualWeightAscent::mixture() const {
  Mixture mixture;
  for (const auto& [x, count] : groups_) {
    mixture.points.push_back(x);
    mixture.weights.push_back(count / size_);
  }
  return mixture;
}

void EqualWeightAscent::split() {
  size_ *= 2;
  reach_ = std::sqrt(size_) / 4;
  for (Group& group : groups_) group.count *= 2;
  for (std::size_t t = 0; t < counts_.size(); ++t) {
    counts_[t] *= 2;
    price_term(t);
  }
  gained_before_ = gained_;
  gained_ = sweeps_ = 0;
}

// Moves one point of a group if that gains, and returns the gain.
double EqualWeightAscent::move(std::size_t from, const Point& to) {
  const Events& events = task_.model.events;
  std::vector<std::size_t> changed(counts_.size() + 1);
  std::size_t count = 0;
  for (std::size_t t = 0; t < counts_.size(); ++t) {
    changed[count] = t;
    count += events.holds(t, groups_[from].x) != events.holds(t, to);
  }
  changed.resize(count);
  double gain = 0, magnitude = 0;
  for (const auto t : changed) {
    const double change = events.holds(t, to) ? up_[t] : -down_[t];
    gain += change;
    magnitude += std::abs(change);
  }
  if (gain <= 64 * kEpsilon * size_ * magnitude) return 0;
  for (const auto t : changed) {
    counts_[t] += events.holds(t, to) ? 1 : -1;
    price_term(t);
  }
  --groups_[from].count;
  const std::size_t place = places_.try_emplace(fingerprint(to), groups_.size()).first->second;
  if (place < groups_.size() && groups_[place].x == to) {
    ++groups_[place].count;
  } else {
    groups_.push_back({to, 1});
  }
  return gain / size_;
}

// Equal points see equal prices, so a group is left as soon as one of its points stays.
double EqualWeightAscent::sweep(Control& control) {
  places_.clear();
  std::vector<std::size_t> waiting;
  for (std::size_t g = 0; g < groups_.size(); ++g) {
    places_[fingerprint(groups_[g].x)] = g;
    waiting.push_back(g);
  }
  const bool threaded = task_.can().is_thread_safe && counts_.size() >= kTermsForThreads;
  const std::size_t most_workers = threaded ? control.threads() : 1;
  const std::size_t most_turns = 4 * groups_.size() + 4;
  std::vector<std::vector<double>> r(std::min(most_workers, most_turns));
  std::vector<Answer> answers(r.size());
  double total = 0;
  for (std::size_t next = 0; next < std::min(waiting.size(), most_turns) && !control.stopped();) {
    const std::size_t workers = std::min(r.size(), waiting.size() - next);
    parallel(control, static_cast<int>(workers), [&](int worker) {
      const Point& x = groups_[waiting[next + worker]].x;
      prices_for(x, r[worker]);
      Control alone(control, kInfinity, 1);
      alone.mute();
      const Request request{.starts = {&x, 1}, .effort = kEffort, .salt = task_.salt + worker};
      answers[worker] = task_.oracle.search(r[worker], request, alone);
    });
    task_.salt += workers;
    control.count("heuristic oracle calls", workers);
    if (!task_.can().has_cheap_search) task_.bounds.offer(r[0], answers[0].upper);
    for (std::size_t worker = 0; worker < workers; ++worker) {
      const std::size_t g = waiting[next++];
      const auto& found = answers[worker].found;
      const bool moved = !found.empty() && found.front().x != groups_[g].x;
      const double gain = moved ? move(g, found.front().x) : 0;
      if (gain > 0 && groups_[g].count > 0) waiting.push_back(g);
      total += gain;
    }
  }
  std::erase_if(groups_, [](const Group& group) { return group.count == 0; });
  return total;
}

bool EqualWeightAscent::step(Control& control) {
  const Control::Timer timer(control, "equal-weight ascent");
  control.count("rounds");
  control.note("mixture by", "equal-weight ascent");
  if (sweeps_ >= 2 || last_gain_ <= gained_ / 4) {
    const double bytes = 2.0 * distinct() * (task_.model.events.variables + 100);
    if (size_ >= kLargestSize || bytes > kMaxBytes) return false;
    split();
  }
  last_gain_ = sweep(control);
  gained_ += last_gain_;
  ++sweeps_;
  --task_.rounds;
  Chances chance(counts_.size());
  for (std::size_t t = 0; t < chance.size(); ++t) {
    chance[t] = {counts_[t] / size_, (size_ - counts_[t]) / size_};
  }
  task_.bounds.offer(mixture(), chance);
  return true;
}

}  // namespace pybqp::bound
