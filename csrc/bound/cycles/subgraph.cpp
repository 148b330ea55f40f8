#include "bound/cycles/subgraph.hpp"

#include <algorithm>
#include <queue>
#include <utility>

namespace pybqp::bound::cycles {

Subgraph::Subgraph(const Graph& graph, int width, Random& random) {
  eliminate(graph, width, random);
  lay_out(graph);
}

void Subgraph::eliminate(const Graph& graph, int width, Random& random) {
  const int n = graph.size();
  std::vector<std::vector<int>> around(n);
  std::vector<double> luck(n);
  std::vector<std::uint8_t> is_gone(n);
  std::priority_queue<std::pair<double, int>> queue;
  const auto rank = [&](int i) { return luck[i] - double(around[i].size()); };
  const auto link = [&](int i, int j) {
    if (i != j && std::ranges::find(around[i], j) == around[i].end()) around[i].push_back(j);
  };
  for (int i = 0; i < n; ++i) {
    for (const auto arc : graph.at(i)) {
      if (arc.to != i) around[i].push_back(arc.to);
    }
    std::ranges::sort(around[i]);
    around[i].erase(std::ranges::unique(around[i]).begin(), around[i].end());
    luck[i] = random.uniform();
    queue.emplace(rank(i), i);
  }
  while (!queue.empty()) {
    auto [entered, i] = queue.top();
    if (is_gone[i] || entered != rank(i)) {
      queue.pop();
      continue;
    }
    const bool fits = std::ssize(around[i]) <= width;
    if (!fits) {
      i = std::ranges::max(around[i], {},
                           [&](int j) { return around[j].size() * (0.3 + luck[j]); });
    }
    is_gone[i] = 1;
    for (const int j : around[i]) {
      const double before = rank(j);
      std::erase(around[j], i);
      for (std::size_t k = 0; fits && k < around[i].size(); ++k) link(j, around[i][k]);
      if (rank(j) != before) queue.emplace(rank(j), j);
    }
    if (fits) buckets_.push_back({i, std::move(around[i]), {}, {}});
  }
}

// A bucket's message goes to the first of its scope, and its room is free once that has read it.
void Subgraph::lay_out(const Graph& graph) {
  std::vector<int> place(graph.size(), -1);
  for (int b = 0; b < std::ssize(buckets_); ++b) place[buckets_[b].variable] = b;
  std::vector<std::size_t> free[16];
  std::size_t gains = 0, messages = 0;
  for (int b = 0; b < std::ssize(buckets_); ++b) {
    Bucket& bucket = buckets_[b];
    auto& scope = bucket.scope;
    std::erase_if(scope, [&](int j) { return place[j] < 0; });
    std::ranges::sort(scope, {}, [&](int j) { return place[j]; });
    if (!scope.empty()) buckets_[place[scope[0]]].children.push_back(b);
    for (const auto [to, term] : graph.at(bucket.variable)) {
      if (place[to] > b)
        bucket.terms.emplace_back(std::ranges::find(scope, to) - scope.begin(), term);
    }
    std::ranges::sort(bucket.terms);

    const std::size_t size = kLanes << scope.size();
    bucket.gains = std::exchange(gains, gains + size);
    auto& spare = free[scope.size()];
    if (spare.empty()) spare.push_back(std::exchange(messages, messages + size));
    bucket.message = spare.back(), spare.pop_back();
    for (const int c : bucket.children) {
      Bucket& child = buckets_[c];
      free[child.scope.size()].push_back(child.message);
      child.map = maps_.size();
      maps_.push_back(0);
      for (std::size_t k = 0, own = 1; k < scope.size(); ++k) {
        const int bit = own < child.scope.size() && child.scope[own] == scope[k] ? 1 << own++ : 0;
        for (int s = 0; s < 1 << k; ++s) maps_.push_back(maps_[child.map + s] | bit);
      }
    }
  }
  gains_.resize(gains), messages_.resize(messages);
}

void Subgraph::send(const Bucket& bucket, const float* own, const float* pair) {
  float *gain = &gains_[bucket.gains], *message = &messages_[bucket.message];
  const int width = static_cast<int>(bucket.scope.size()), size = kLanes << width;
  store(gain, lanes(own + kLanes * bucket.variable));
  auto term = bucket.terms.begin();
  for (int k = 0; k < width; ++k) {
    Floats both = {};
    for (; term != bucket.terms.end() && term->first == k; ++term) {
      both += lanes(pair + kLanes * term->second);
    }
    const int half = kLanes << k;
    for (int s = 0; s < half; s += kLanes) store(gain + half + s, lanes(gain + s) + both);
  }
  for (int s = 0; s < size; s += kLanes) store(message + s, Floats{});
  for (const int c : bucket.children) {
    const float* table = &messages_[buckets_[c].message];
    const std::uint16_t* map = &maps_[buckets_[c].map];
    for (int s = 0; s < size; s += kLanes) {
      const float* entry = table + kLanes * *map++;
      const Floats stays = lanes(entry);
      store(message + s, lanes(message + s) + stays);
      store(gain + s, lanes(gain + s) + (lanes(entry + kLanes) - stays));
    }
  }
  for (int s = 0; s < size; s += kLanes) {
    const Floats more = lanes(gain + s);
    store(message + s, lanes(message + s) + (more > 0 ? more : Floats{}));
  }
}

std::uint8_t Subgraph::choose(const Bucket& bucket, const Bits& flips) const {
  using Integers = int __attribute__((vector_size(4 * kLanes)));
  constexpr Integers kLane = {0, 1, 2, 3, 4, 5, 6, 7};
  Integers entry = {};
  for (int k = 0; const int j : bucket.scope)
    entry |= ((Integers{} + flips[j]) >> kLane & 1) << k++;
  int chosen = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    chosen |= (gains_[bucket.gains + kLanes * entry[lane] + lane] > 0) << lane;
  }
  return chosen;
}

void Subgraph::maximise(std::span<const float> own, std::span<const float> pair, Bits& flips) {
  flips.assign(own.size() / kLanes, 0);
  wide([&] {
    for (const Bucket& bucket : buckets_) send(bucket, own.data(), pair.data());
    for (auto b = buckets_.rbegin(); b != buckets_.rend(); ++b)
      flips[b->variable] = choose(*b, flips);
  });
}

}  // namespace pybqp::bound::cycles
