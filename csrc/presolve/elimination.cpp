#include "presolve/elimination.hpp"

#include <algorithm>
#include <queue>

#include "support/work_meter.hpp"

namespace pybqp {
namespace {

// Least fill is slow. It is tried only if the bags have more than a few states, the cost at stake
// exceeds its own work for a variable, and least degree ends within a factor of the limits.
constexpr double kFewStates = 64, kWorkOfFill = 2e4, kReachOfFill = 64;

// The ways to choose at most `most` of `count`.
double choices(int count, int most) {
  if (most >= count) return std::ldexp(1.0, count);
  double ways = 1, total = 1;
  for (int k = 1; k <= most; ++k) total += ways *= (count - k + 1.0) / k;
  return total;
}

// Bounds the states of a bag without listing them. A row lets only so many of its variables leave
// the values that suit it best, and each variable answers to its strictest row.
class StateCounter {
 public:
  StateCounter(int variables, const Constraints& rows)
      : row_of_(rows.empty() ? 0 : variables, -1), most_(rows.size()), count_(rows.size()) {
    std::vector<double> least_bits(row_of_.size(), 1), steps;
    for (std::size_t r = 0; r < rows.size(); ++r) {
      const auto row = rows.row(r);
      if (!binds(row)) continue;
      steps.clear();
      for (const double entry : row.value) steps.push_back(std::abs(entry));
      std::ranges::sort(steps);
      const auto [least, most] = range_of(row);
      double room = std::min(row.upper - least, most - row.lower) * (1 + 1e-9);
      for (const double step : steps) most_[r] += (room -= step) >= 0;
      const double states = choices(std::ssize(steps), most_[r]);
      const double bits = std::log2(states) / steps.size();
      for (const int i : row.index) {
        if (bits < least_bits[i]) least_bits[i] = bits, row_of_[i] = static_cast<int>(r);
      }
    }
  }

  double operator()(std::span<const int> bag) {
    if (row_of_.empty()) return std::ldexp(1.0, std::ssize(bag));
    double states = 1;
    for (const int i : bag) row_of_[i] < 0 ? states *= 2 : ++count_[row_of_[i]];
    for (const int i : bag) {
      const int r = row_of_[i];
      if (r >= 0) states *= choices(std::exchange(count_[r], 0), most_[r]);
    }
    return states;
  }

 private:
  std::vector<int> row_of_, most_, count_;
};

// A graph in the course of elimination. Its lists are sorted and are cleared of eliminated
// variables only now and then, so that a hub is not read once for each of its neighbours.
class Graph {
 public:
  Graph(std::vector<std::vector<int>> lists, StateCounter& counter, WorkMeter& meter)
      : lists_(std::move(lists)), counter_(counter), meter_(meter) {
    for (auto& list : lists_) {
      if (!std::ranges::is_sorted(list)) std::ranges::sort(list);
      list.erase(std::ranges::unique(list).begin(), list.end());
      degree_.push_back(std::ssize(list));
    }
  }

  int size() const { return std::ssize(lists_); }
  bool has(int v) const { return degree_[v] >= 0; }
  int degree(int v) const { return degree_[v]; }
  bool is_empty() const { return std::ssize(done.order) == size(); }

  std::span<const int> neighbours(int v) {
    std::erase_if(lists_[v], [&](int u) { return !has(u); });
    return lists_[v];
  }

  // The edges that eliminating `v` would add.
  int fill(int v) {
    const auto around = neighbours(v);
    int missing = 0;
    for (std::size_t a = 0; a < around.size(); ++a) {
      for (const int u : around.first(a)) {
        missing += !std::ranges::binary_search(lists_[around[a]], u);
      }
    }
    meter_.count(around.size() * around.size());
    return missing;
  }

  // Eliminates `v`, and the neighbours that this leaves with none outside its bag. Returns false
  // past the limit or after a stop, and the graph is then of no use.
  bool eliminate(int v, OrderLimits limits) {
    if (degree(v) >= kMaxBag) return false;
    const auto around = neighbours(v);
    front.assign(around.begin(), around.end());
    front.push_back(v);
    const double states = counter_(front);
    done.cost += states;
    done.largest = std::max(done.largest, states);
    meter_.count(front.size() * front.size());
    if (done.cost > limits.cost || states > limits.states_in_a_bag || meter_.stopped())
      return false;
    remove(front.size() - 1);
    if (front.size() > 1) join_front();
    for (auto k = front.size(); k-- > 0;) {
      if (degree(front[k]) < std::ssize(front)) remove(k);
    }
    if (limits.is_factored) done.cost += std::pow(counter_(front), 3);
    return done.cost <= limits.cost;
  }

  Elimination done;
  std::vector<int> front;  // what is left of the last bag, ascending

 private:
  void remove(std::size_t place) {
    const int v = front[place];
    front.erase(front.begin() + place);
    degree_[v] = -1;
    for (const int u : front) --degree_[u];
    done.order.push_back(v);
    done.neighbours.insert(done.neighbours.end(), front.begin(), front.end());
    done.start.push_back(done.neighbours.size());
  }

  void join_front() {
    for (const int v : front) {
      auto& list = lists_[v];
      if (std::ssize(list) > 2 * degree(v) + 4) neighbours(v);
      auto place = list.begin();
      for (const int u : front) {
        if (u == v) continue;
        if (place != list.end() && *place < u) place = std::lower_bound(place + 1, list.end(), u);
        if (place == list.end() || *place != u) place = list.insert(place, u), ++degree_[v];
        ++place;
      }
    }
  }

  std::vector<std::vector<int>> lists_;
  std::vector<int> degree_;
  StateCounter& counter_;
  WorkMeter& meter_;
};

// Leaves first, and then variables with two neighbours. Neither makes the treewidth larger.
bool peel(Graph& graph, OrderLimits limits) {
  for (const int most : {1, 2}) {
    std::vector<int> queue;
    for (int v = 0; v < graph.size(); ++v) {
      if (graph.has(v) && graph.degree(v) <= most) queue.push_back(v);
    }
    for (std::size_t k = 0; k < queue.size(); ++k) {
      if (!graph.has(queue[k])) continue;
      if (!graph.eliminate(queue[k], limits)) return false;
      for (const int u : graph.front) {
        if (graph.degree(u) <= most) queue.push_back(u);
      }
    }
  }
  return true;
}

// Takes the variable of the least score each time. Only those of the last bag are scored again.
std::optional<Elimination> greedily(Graph graph, OrderLimits limits, auto score) {
  using Entry = std::pair<int, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  std::vector<int> scores(graph.size(), -1);
  const auto enter = [&](int v) {
    const int before = std::exchange(scores[v], graph.degree(v) < kMaxBag ? score(graph, v) : -1);
    if (scores[v] >= 0 && scores[v] != before) queue.emplace(scores[v], v);
  };
  for (int v = 0; v < graph.size(); ++v) {
    if (graph.has(v)) enter(v);
  }
  while (!graph.is_empty()) {
    if (queue.empty()) return {};
    const auto [entered, v] = queue.top();
    queue.pop();
    if (!graph.has(v) || entered != scores[v]) continue;
    if (!graph.eliminate(v, limits)) return {};
    for (const int u : graph.front) enter(u);
  }
  return std::move(graph.done);
}

// A variable of the least degree among those farthest from `source`. Distances are -1 before and
// after.
int farthest(Graph& graph, int source, std::vector<int>& distance) {
  std::vector<int> queue = {source};
  distance[source] = 0;
  for (std::size_t k = 0; k < queue.size(); ++k) {
    for (const int u : graph.neighbours(queue[k])) {
      if (distance[u] < 0) distance[u] = distance[queue[k]] + 1, queue.push_back(u);
    }
  }
  const int end =
      std::ranges::min(queue, {}, [&](int v) { return std::pair(-distance[v], graph.degree(v)); });
  for (const int v : queue) distance[v] = -1;
  return end;
}

// One front crosses each component from a far end (George and Liu, 1979). It moves on where it
// grows least, and among equals where it has waited longest.
std::optional<Elimination> sweep(Graph graph, OrderLimits limits) {
  std::vector<int> distance(graph.size(), -1), reached(graph.size(), -1);
  int clock = 0;
  for (int source = 0; source < graph.size(); ++source) {
    if (!graph.has(source)) continue;
    int v = farthest(graph, farthest(graph, source, distance), distance);
    while (true) {
      if (!graph.eliminate(v, limits)) return {};
      if (graph.front.empty()) break;
      for (const int u : graph.front) {
        if (reached[u] < 0) reached[u] = clock++;
      }
      v = std::ranges::min(graph.front, {},
                           [&](int u) { return std::pair(graph.degree(u), reached[u]); });
    }
  }
  return std::move(graph.done);
}

// Whether each row fits in a bag, and their cliques are few enough to write down.
bool has_short_rows(int variables, const Constraints& rows) {
  double entries = 0;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto row = rows.row(r);
    if (!binds(row)) continue;
    entries += row.index.size() * (row.index.size() - 1.0);
    if (row.index.size() > kMaxBag || entries > 1e6 + 2.0 * kMaxBag * variables) return false;
  }
  return true;
}

std::vector<std::vector<int>> lists_of(int variables, std::span<const Edge> edges,
                                       const Constraints& rows) {
  std::vector<std::size_t> sizes(variables), cliques;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    const auto row = rows.row(r);
    if (!binds(row)) continue;
    for (const int i : row.index) sizes[i] += row.index.size() - 1;
    cliques.push_back(r);
  }
  for (const auto& [i, j] : edges) sizes[i] += i != j, sizes[j] += i != j;
  std::vector<std::vector<int>> lists(variables);
  for (int i = 0; i < variables; ++i) lists[i].reserve(sizes[i]);
  for (const auto& [i, j] : edges) {
    if (i != j) lists[i].push_back(j), lists[j].push_back(i);
  }
  for (const std::size_t r : cliques) {
    const auto clique = rows.row(r).index;
    for (const int i : clique) {
      std::ranges::remove_copy(clique, std::back_inserter(lists[i]), i);
    }
  }
  return lists;
}

}  // namespace

std::vector<Edge> edges_of(const Events& events) {
  std::vector<Edge> edges;
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (events.first[t] != events.second[t]) edges.emplace_back(events.first[t], events.second[t]);
  }
  return edges;
}

std::pair<double, double> range_of(const Constraints::Row& row) {
  Sum least, most;
  for (const double entry : row.value) (entry < 0 ? least : most) += entry;
  return {least.value(), most.value()};
}

bool binds(const Constraints::Row& row) {
  const auto [least, most] = range_of(row);
  return least < row.lower || most > row.upper;
}

std::optional<Elimination> eliminate(int variables, std::span<const Edge> edges,
                                     const Constraints& rows, OrderLimits limits,
                                     Control& control) {
  if (!has_short_rows(variables, rows)) return {};
  StateCounter counter(variables, rows);
  for (std::size_t r = 0; r < rows.size(); ++r) {
    if (counter(rows.row(r).index) > limits.states_in_a_bag && binds(rows.row(r))) return {};
  }
  WorkMeter meter(control);
  Graph core(lists_of(variables, edges, rows), counter, meter);
  if (!peel(core, limits)) return {};
  if (core.is_empty()) return std::move(core.done);

  std::optional<Elimination> best;
  const auto keep = [&](std::optional<Elimination> other) {
    if (!other || other->cost > limits.cost || other->largest > limits.states_in_a_bag) return;
    limits.cost = other->cost;
    best = std::move(other);
  };
  keep(sweep(core, limits));
  const auto is_dear = [&] {
    return (!best || best->largest > kFewStates) && limits.cost > kWorkOfFill * variables;
  };
  const double reach = is_dear() ? kReachOfFill : 1;
  const OrderLimits wider{limits.cost * std::pow(reach, limits.is_factored ? 3 : 1),
                          limits.states_in_a_bag * reach, limits.is_factored};
  auto by_degree = greedily(core, wider, [](Graph& graph, int v) { return graph.degree(v); });
  const bool is_in_reach = by_degree.has_value();
  keep(std::move(by_degree));
  if (is_in_reach && is_dear()) {
    keep(greedily(std::move(core), limits,
                  [](Graph& graph, int v) { return graph.fill(v) * kMaxBag + graph.degree(v); }));
  }
  return best;
}

}  // namespace pybqp
