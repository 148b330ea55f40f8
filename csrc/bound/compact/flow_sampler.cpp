#include "bound/compact/flow_sampler.hpp"

#include "bound/compact/feasible_flow.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr int kOdds = 64;  // one draw in so many is from the rare flow

// A trace is below 2^-bits. These are tried in turn.
constexpr int kTraceBits[] = {12, 16, 20, 24};

using Wide = std::vector<__int128>;

Wide completed(const FlowGraph& graph, std::span<const std::int64_t> shares) {
  Wide flow(shares.begin(), shares.end());
  graph.complete(flow);
  return flow;
}

// Each arc may be its flow, rounded down or up.
FlowNetwork roundings_of(const FlowGraph& graph, std::span<const std::int64_t> shares) {
  FlowNetwork box{graph, {}, {}, {}};
  for (const __int128 flow : completed(graph, shares)) {
    box.lower.push_back(static_cast<std::int32_t>(flow >> kShareBits));
    box.upper.push_back(static_cast<std::int32_t>(-(-flow >> kShareBits)));
  }
  return box;
}

bool is_within(const FlowNetwork& box, std::span<const std::int64_t> shares) {
  const Wide flow = completed(box, shares);
  for (int a = 0; a < box.arcs(); ++a) {
    if (flow[a] >> kShareBits < box.lower[a] || -(-flow[a] >> kShareBits) > box.upper[a]) {
      return false;
    }
  }
  return true;
}

}  // namespace

FlowSampler::FlowSampler(const FlowGraph& graph, std::vector<std::int64_t> shares)
    : graph_(graph),
      shares_(std::move(shares)),
      used_(graph, [&](int a) { return a < graph.variables && shares_[a] > 0; }) {
  if (find_sources()) return;
  set_traces_apart();
  if (!likely_) likely_.emplace(graph, shares_, kShares);
}

// Whether the flow has no cycle, and each connected part of it carries one unit between two nodes.
bool FlowSampler::find_sources() {
  Wide supply(graph_.nodes());
  UnionFind parts(graph_.nodes());
  for (int j = 0; j < graph_.variables; ++j) {
    supply[graph_.tail[j]] += shares_[j], supply[graph_.head[j]] -= shares_[j];
    if (shares_[j] > 0) parts.join(graph_.tail[j], graph_.head[j]);
  }
  std::vector<bool> has_source(graph_.nodes());
  for (int v = 0; v < graph_.nodes(); ++v) {
    if (supply[v] == 0 || supply[v] == -kShares) continue;
    if (supply[v] != kShares || has_source[parts.find(v)]) return false;
    has_source[parts.find(v)] = true;
    sources_.push_back(v);
  }
  return std::ssize(topological_order(graph_, used_)) == graph_.nodes();
}

void FlowSampler::set_traces_apart() {
  const FlowNetwork box = roundings_of(graph_, shares_);
  for (const int bits : kTraceBits) {
    FlowNetwork narrowed = box;
    std::vector<std::int64_t> likely = shares_, rare(shares_.size());
    for (int j = 0; j < graph_.variables; ++j) {
      if (std::min(likely[j], kShares - likely[j]) >= kShares >> bits) continue;
      narrowed.lower[j] = narrowed.upper[j] = likely[j] > kShares / 2;
      likely[j] = narrowed.lower[j] * kShares;
    }
    if (likely == shares_) return;
    if (!mend_along_forest(narrowed, likely)) continue;
    for (int j = 0; j < graph_.variables; ++j) {
      rare[j] = likely[j] + kOdds * (shares_[j] - likely[j]);
    }
    if (!is_within(box, rare)) continue;
    likely_.emplace(graph_, likely, kShares), rare_.emplace(graph_, rare, kShares);
    return;
  }
}

Point FlowSampler::walk(Random& random) const {
  Point x(graph_.variables);
  for (int j = 0; j < graph_.variables; ++j) {
    if (graph_.tail[j] == graph_.head[j]) x[j] = uniform_below(kShares, random) < shares_[j];
  }
  for (int v : sources_) {
    for (;;) {
      std::int64_t leaving = 0;
      for (const int a : used_[v]) leaving += a < 0 ? 0 : shares_[a];
      if (leaving == 0) break;
      std::int64_t left = uniform_below(leaving, random);
      const int next = *std::ranges::find_if(
          used_[v], [&](int a) { return a >= 0 && (left -= shares_[a]) < 0; });
      x[next] = 1, v = graph_.head[next];
    }
  }
  return x;
}

Point FlowSampler::draw(Random& random) {
  if (!likely_) return walk(random);
  return (rare_ && uniform_below(kOdds, random) == 0 ? rare_ : likely_)->draw(random);
}

}  // namespace pybqp::bound::compact
