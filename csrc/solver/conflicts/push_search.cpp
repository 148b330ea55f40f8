#include "solver/conflicts/push_search.hpp"

namespace pybqp::conflicts {
namespace {

constexpr std::int64_t kInside = std::numeric_limits<std::int64_t>::max();
constexpr int kTenure = 10;     // a vertex stays out for up to so many steps
constexpr int kKickOdds = 200;  // against a random move

}  // namespace

PushSearch::PushSearch(const Graph& graph, std::uint64_t seed)
    : graph_(graph), random_(seed), gain_(graph.weight), free_at_(graph.size()) {}

void PushSearch::flip(int v) {
  const bool leaves = free_at_[v] == kInside;
  const Weight change = leaves ? -graph_.weight[v] : graph_.weight[v];
  free_at_[v] = leaves ? step_ + 2 + random_.below(kTenure) : kInside;
  total_ += change;
  for (const int u : graph_.neighbours[v]) gain_[u] -= change;
  work_ += 1.5 * graph_.neighbours[v].size();
}

void PushSearch::push(int v) {
  for (const int u : graph_.neighbours[v]) {
    if (free_at_[u] == kInside) flip(u);
  }
  flip(v);
}

int PushSearch::best_move() {
  Weight most = std::numeric_limits<Weight>::min();
  ties_.clear();
  for (int v = 0; v < graph_.size(); ++v) {
    if ((gain_[v] < most) | (free_at_[v] > step_)) continue;
    if (gain_[v] > most) most = gain_[v], ties_.clear();
    ties_.push_back(v);
  }
  work_ += 100 + 2 * graph_.size();
  return ties_.empty() ? -1 : ties_[random_.below(ties_.size())];
}

void PushSearch::run(double work, Incumbent& incumbent, Control& control) {
  std::vector<int> set;
  Weight set_weight = best_;
  for (const double end = work_ + work; work_ < end && graph_.size() > 0; ++step_) {
    if (step_ % 256 == 255 && control.stopped()) break;
    const int v = random_.below(kKickOdds) == 0 ? random_.below(graph_.size()) : best_move();
    if (v < 0 || free_at_[v] == kInside) continue;
    push(v);
    if (total_ <= set_weight) continue;
    set_weight = total_, set.clear();
    for (int u = 0; u < graph_.size(); ++u) {
      if (free_at_[u] == kInside) set.push_back(u);
    }
  }
  if (set_weight > best_) best_ = set_weight, incumbent.offer(graph_.point(set));
}

}  // namespace pybqp::conflicts
