// Independent points whose mean is exactly a given flow, by the quickest way that suits it.
//
// Paths without cycles are walked as a Markov chain. Any other flow is rounded along cycles, which
// takes a cycle for each fractional arc. An interior point has a trace of flow on every arc, so it
// is first written as a mixture of two flows: a likely one without these traces, and a rare one.
#pragma once

#include "bound/compact/flow_rounding.hpp"

namespace pybqp::bound::compact {

// The graph must outlive it.
class FlowSampler {
 public:
  FlowSampler(const FlowGraph& graph, std::vector<std::int64_t> shares);

  Point draw(Random& random);

 private:
  bool find_sources();
  void set_traces_apart();
  Point walk(Random& random) const;

  const FlowGraph& graph_;
  std::vector<std::int64_t> shares_;
  Incidence used_;
  std::vector<int> sources_;
  std::optional<FlowRounding> likely_, rare_;
};

}  // namespace pybqp::bound::compact
