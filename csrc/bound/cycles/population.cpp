#include "bound/cycles/population.hpp"

#include <bit>
#include <unordered_map>

namespace pybqp::bound::cycles {
namespace {

constexpr double kSteepest = 1e25;  // so that sums of prices stay finite as floats

std::uint8_t holds(const Events& events, std::size_t t, std::uint8_t a, std::uint8_t b) {
  return events.differ[t] ? a ^ b : a & b;
}

}  // namespace

Mixture mixture_of(const Batches& batches) {
  Mixture mixture;
  std::unordered_map<std::size_t, std::size_t> places;  // by fingerprint
  const double weight = 1.0 / (kLanes * batches.size());
  for (const Bits& bits : batches) {
    for (int lane = 0; lane < kLanes; ++lane) {
      Point x = bits;
      for (auto& value : x) value = value >> lane & 1;
      const std::size_t k = places.try_emplace(fingerprint(x), mixture.points.size()).first->second;
      if (k < mixture.points.size() && mixture.points[k] == x) {
        mixture.weights[k] += weight;
      } else {
        mixture.points.push_back(std::move(x)), mixture.weights.push_back(weight);
      }
    }
  }
  return mixture;
}

Population::Population(const Model& model, const Graph& graph, double unit, Batches start)
    : model_(model),
      graph_(graph),
      unit_(unit),
      batches_(std::move(start)),
      counts_(model.events.size()),
      prices_(counts_.size()) {
  const Events& events = model.events;
  for (const Bits& x : batches_) {
    waiting_.push_back(waiting_.size());
    for (std::size_t t = 0; t < counts_.size(); ++t) {
      counts_[t] += std::popcount(holds(events, t, x[events.first[t]], x[events.second[t]]));
    }
  }
  price_all();
}

// The slope of G from `count` points to one more. The chord is wider where it would jam on a kink.
float Population::chord(std::size_t t, int count) const {
  const Laws& laws = model_.laws;
  const double size = kLanes * batches_.size();
  const double reach = laws.has_kinks(t) ? std::sqrt(size) / 4 : 0;
  const double from = std::max(count - reach, 0.0), to = std::min(count + 1 + reach, size);
  const auto excess = [&](double at) { return laws.excess(t, at / size, (size - at) / size); };
  const double rise = from < to ? size * (excess(to) - excess(from)) / (to - from) : 0;
  return float(std::clamp((laws.mean(t) + rise) / unit_, -kSteepest, kSteepest));
}

void Population::price_all() {
  for (std::size_t t = 0; t < counts_.size(); ++t) {
    prices_[t] = {chord(t, counts_[t]), chord(t, counts_[t] - 1)};
  }
}

void Population::split() {
  const std::lock_guard lock(mutex_);
  for (std::size_t b = 0, size = batches_.size(); b < size; ++b) {
    waiting_.push_back(size + b), batches_.push_back(batches_[b]);
  }
  for (int& count : counts_) count *= 2;
  moved_ *= 2;
  price_all();
}

Population::State Population::state() const {
  const std::lock_guard lock(mutex_);
  State state{batches_, {}, {}, 0, 0, moved_ / double(batches_.size())};
  const double size = kLanes * batches_.size();
  for (std::size_t t = 0; t < counts_.size(); ++t) {
    const double p = counts_[t] / size, q = (size - counts_[t]) / size;
    state.chances.push_back({p, q});
    state.prices.push_back(unit_ * (p * prices_[t].down + q * prices_[t].up));
    if (p == 0 || q == 0 || model_.laws.is_constant(t)) continue;
    ++state.varying, state.grain += unit_ * (prices_[t].down - prices_[t].up) / size;
  }
  return state;
}

// What flips of x gain, as `Subgraph::maximise` takes it.
void Population::weigh(const Bits& x, std::span<const Price> prices, float* own,
                       float* pair) const {
  using Integers = int __attribute__((vector_size(4 * kLanes)));
  constexpr Integers kBit = {1, 2, 4, 8, 16, 32, 64, 128};
  const Events& events = model_.events;
  std::fill_n(own, kLanes * x.size(), 0.0f);
  wide([&] {
    for (std::size_t t = 0; t < prices.size(); ++t) {
      const int i = events.first[t], j = events.second[t];
      const int a = x[i], b = x[j], now = holds(events, t, a, b);
      const Floats none = {};
      const Floats change = (kBit & now) != 0 ? none - prices[t].down : none + prices[t].up;
      const auto gain = [&](int c, int d) {
        return (kBit & (now ^ holds(events, t, c, d))) != 0 ? change : none;
      };
      const auto add = [&](int k, Floats more) {
        store(own + kLanes * k, lanes(own + kLanes * k) + more);
      };
      const Floats both = gain(~a, ~b), first = gain(~a, b), second = gain(a, ~b);
      if (i == j) {
        add(i, both);
      } else {
        add(i, first), add(j, second), store(pair + kLanes * t, both - first - second);
      }
    }
  });
}

void Population::group(const Bits& x, const Bits& flips, Moves& moves) const {
  auto& [ends, variables, terms] = moves;
  ends.clear(), variables.clear(), terms.clear();
  Bits left = flips;
  for (int seed = 0; seed < graph_.size(); ++seed) {
    while (left[seed]) {
      const int lane = std::countr_zero(left[seed]), bit = 1 << lane;
      left[seed] ^= bit, variables.push_back(seed);
      for (std::size_t k = variables.size() - 1; k < variables.size(); ++k) {
        const int i = variables[k];
        for (const auto [j, t] : graph_.at(i)) {
          if (left[j] & bit) left[j] ^= bit, variables.push_back(j);
          if (flips[j] & bit && j < i) continue;
          const int next = holds(model_.events, t, x[i] ^ flips[i], x[j] ^ flips[j]) & bit;
          if (next != (holds(model_.events, t, x[i], x[j]) & bit)) terms.emplace_back(t, next);
        }
      }
      ends.push_back({lane, variables.size(), terms.size()});
    }
  }
}

void Population::take(const Moves& moves, Bits& x) {
  Moves::End last{0, 0, 0};
  for (const auto end : moves.ends) {
    const auto terms = std::span(moves.terms).subspan(last.terms, end.terms - last.terms);
    double gain = 0;
    for (const auto& [t, begins] : terms) gain += begins ? prices_[t].up : -prices_[t].down;
    if (gain > 0) {
      for (const auto& [t, begins] : terms) {
        const auto [up, down] = prices_[t];
        prices_[t] =
            begins ? Price{chord(t, ++counts_[t]), up} : Price{down, chord(t, --counts_[t] - 1)};
      }
      for (auto k = last.variables; k < end.variables; ++k) x[moves.variables[k]] ^= 1 << end.lane;
    }
    last = end;
  }
}

void Population::improve(int count, int width, Random& random, Control& control) {
  const Control::Timer timer(control, "moves on subgraphs");
  Subgraph subgraph(graph_, width, random);
  std::vector<float> own(kLanes * graph_.size()), pair(kLanes * counts_.size());
  std::vector<Price> prices;
  Bits flips;
  Moves moves;
  for (; count > 0 && !control.stopped(); --count) {
    std::unique_lock lock(mutex_);
    if (waiting_.empty()) return;
    const std::size_t b = waiting_.front();
    waiting_.pop_front();
    Bits& x = batches_[b];
    prices = prices_;
    lock.unlock();
    weigh(x, prices, own.data(), pair.data());
    subgraph.maximise(own, pair, flips);
    group(x, flips, moves);
    lock.lock();
    take(moves, x);
    waiting_.push_back(b), ++moved_;
  }
}

}  // namespace pybqp::bound::cycles
