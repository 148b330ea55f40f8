#include "bound/cycles/sides.hpp"

#include "bound/cycles/rounding.hpp"

namespace pybqp::bound::cycles {
namespace {

constexpr int kFirstRounds = 10, kFirstBatches = 8, kBatchesASubgraph = 32, kMaxThreads = 8;
constexpr double kFirstShare = 0.3;  // of the time, at most, for the first rounds
constexpr int kNarrowest = 3, kWidths = 5;
constexpr double kMaxPoints = 1 << 15, kMaxEntries = 2e7;  // points times variables
constexpr double kSettled = 0.02;  // of the gap, gained in the later half of the rounds
constexpr std::size_t kFewestOffers = 24;

double usual_size(const Laws& laws) {
  double size = 0;
  for (std::size_t t = 0; t < laws.size(); ++t) {
    size += (std::abs(laws.mean(t)) + 2 * laws.excess(t, 0.5, 0.5)) / laws.size();
  }
  return size > 0 ? size : 1;
}

bool has_settled(std::span<const double> values, double gain) {
  return values.size() >= kFewestOffers &&
         std::abs(values.back() - values[values.size() / 2]) <= gain;
}

}  // namespace

Sides::Sides(Task& task, Control& control)
    : task_(task),
      graph_(task.model.events),
      unit_(usual_size(task.model.laws)),
      relaxation_(task.model, graph_, unit_, control.seed()),
      random_(~control.seed()) {
  Control first(control, kFirstShare * std::min(control.remaining(), 2.0));
  do {
    relaxation_.round(relaxation_.rounds() == 0 ? control : first);
    offer_upper(relaxation_.proof());
  } while (relaxation_.rounds() < kFirstRounds && !first.stopped());
  population_.emplace(task.model, graph_, unit_,
                      rounded(relaxation_, graph_, kFirstBatches, random_));
  offer_lower();
}

bool Sides::upper_has_settled() const {
  return has_settled(uppers_, kSettled * task_.bounds.gap());
}
bool Sides::lower_has_settled(double share) const {
  return has_settled(lowers_, share * task_.bounds.gap());
}

WeightedCycles Sides::cycles() const {
  return task_.bounds.upper() == proven_ ? proof_.cycles : WeightedCycles();
}

void Sides::offer_upper(Relaxation::Proof proof) {
  const double upper = task_.bounds.offer(proof.r, proof.most);
  if (upper < proven_ || proof_.r.empty()) proven_ = upper, proof_ = std::move(proof);
  uppers_.push_back(proven_);
}

// K doubles once a sweep gains little beside what that could, if the gap would show it.
bool Sides::should_split(double lower, const Population::State& state) {
  const double sweeps = state.sweeps - marked_sweeps_, points = 2.0 * kLanes * state.batches.size();
  if (sweeps < 3 + state.sweeps / 16) return false;
  const double gain = (lower - marked_lower_) / sweeps;
  marked_lower_ = lower, marked_sweeps_ = state.sweeps;
  if (points > kMaxPoints || points * graph_.size() > kMaxEntries) return false;
  return gain <= 0.02 * state.grain && (gain <= 0 || state.grain > 0.01 * task_.bounds.gap());
}

// The points are listed only when the work ends.
void Sides::offer_lower() {
  Population::State state = population_->state();
  const double lower = task_.bounds.offer(Mixture(), state.chances);
  prices_.resize(state.prices.size());
  const double weight = 8.0 / (lowers_.size() + 8);
  for (std::size_t t = 0; t < prices_.size(); ++t) {
    prices_[t] += weight * (state.prices[t] - prices_[t]);
  }
  if (should_split(lower, state)) population_->split();
  if (lower > reached_ || lowers_.empty()) reached_ = lower, best_ = std::move(state);
  lowers_.push_back(reached_);
}

void Sides::work(Control& control, const std::function<bool()>& is_enough) {
  const int workers = std::min(control.threads(), kMaxThreads);
  const std::uint64_t salt = random_.next();
  parallel(control, workers, [&](int worker) {
    Random random(Random(salt + worker).next());
    while (!control.stopped()) {
      std::unique_lock lock(mutex_);
      if (task_.closed() || is_enough()) return;
      // A side that has settled keeps a few turns, in case it has only paused.
      const double odds = upper_has_settled() ? 0.03 : workers > 1 ? kInfinity : 1;
      const bool is_upper = worker == 0 && uppers_.size() <= odds * lowers_.size();
      const int batches = kBatchesASubgraph * std::max<int>(size() / 2048, 1);
      lock.unlock();
      if (is_upper) {
        relaxation_.round(control);
        auto proof = relaxation_.proof();
        lock.lock();
        offer_upper(std::move(proof));
      } else {
        population_->improve(batches, kNarrowest + random.below(kWidths), random, control);
        lock.lock();
        offer_lower();
      }
    }
  });
  if (task_.bounds.best().mixture.points.empty()) {
    task_.bounds.offer(mixture_of(best_.batches), best_.chances, kInfinity);
  }
}

}  // namespace pybqp::bound::cycles
