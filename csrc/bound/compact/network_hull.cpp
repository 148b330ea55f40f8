#include "bound/compact/network_hull.hpp"

#include "bound/compact/feasible_flow.hpp"
#include "bound/compact/flow_rounding.hpp"
#include "support/union_find.hpp"

namespace pybqp::bound::compact {
namespace {

constexpr int kScalingSweeps = 16;
constexpr double kLongestStep = 2, kSettledStep = 1e-3;  // in the logarithm of the odds
constexpr double kLeastStart = 1e-9;
constexpr double kLeastOfWalk = 1e-4;  // it all but misses some arcs, and that is far from central

constexpr std::int32_t kNotLinear = -3;

// The variable that term t's event equals, or kNever, kAlways or kNotLinear.
int variable_of(const Events& events, std::size_t t, const FlowNetwork& net) {
  int i = events.first[t], j = events.second[t];
  if (i == j && events.differ[t]) return kNever;
  if (!net.is_free(i)) std::swap(i, j);
  if (net.is_free(j)) return i == j ? i : kNotLinear;
  const bool is_on = net.lower[j];
  if (!net.is_free(i)) {
    return (events.differ[t] ? net.lower[i] ^ is_on : net.lower[i] & is_on) ? kAlways : kNever;
  }
  if (events.differ[t]) return is_on ? kNotLinear : i;
  return is_on ? i : kNever;
}

bool is_linear(const Events& events, const FlowNetwork& net) {
  for (std::size_t t = 0; t < events.size(); ++t) {
    if (variable_of(events, t, net) == kNotLinear) return false;
  }
  return true;
}

// Towards the point of greatest entropy, by scaling the odds of each row's columns in turn, as in
// Sinkhorn's method. It is reached on counts and tables, and not on long paths.
std::vector<double> central_point(const Program& program) {
  const linalg::Sparse rows = program.matrix.transposed();
  std::vector<double> z(program.matrix.columns(), 0.5);
  double longest = kInfinity;
  for (int sweep = 0; sweep < kScalingSweeps && longest > kSettledStep; ++sweep) {
    longest = 0;
    for (int r = 0; r < rows.columns(); ++r) {
      double lack = program.limit[r], slope = 0;
      for (auto k = rows.start[r]; k < rows.start[r + 1]; ++k) {
        const double at = z[rows.index[k]];
        lack -= rows.value[k] * at, slope += std::abs(rows.value[k]) * at * (1 - at);
      }
      const double step = std::clamp(lack / slope, -kLongestStep, kLongestStep);
      const double factor[2] = {std::exp(-step), std::exp(step)};
      longest = std::max(longest, std::abs(step));
      for (auto k = rows.start[r]; k < rows.start[r + 1]; ++k) {
        double& at = z[rows.index[k]];
        const double on = at * factor[rows.value[k] > 0];
        at = std::clamp(on / (on + 1 - at), kLeastStart, 1 - kLeastStart);
      }
    }
  }
  return z;
}

// The row of each node, or -1. In each connected part the busiest node's follows from the others.
std::vector<int> rows_of_nodes(const FlowNetwork& net) {
  UnionFind parts(net.nodes());
  std::vector<int> degree(net.nodes()), busiest(net.nodes(), -1), row(net.nodes(), -1);
  for (int a = 0; a < net.arcs(); ++a) {
    if (!net.is_free(a) || net.tail[a] == net.head[a]) continue;
    parts.join(net.tail[a], net.head[a]);
    ++degree[net.tail[a]], ++degree[net.head[a]];
  }
  for (int v = 0; v < net.nodes(); ++v) {
    int& best = busiest[parts.find(v)];
    if (best < 0 || degree[v] > degree[best]) best = v;
  }
  for (int v = 0, count = 0; v < net.nodes(); ++v) {
    if (busiest[parts.find(v)] != v) row[v] = count++;
  }
  return row;
}

// An arc's flow is its lower bound, plus its column's z times its range.
Program program_of(const Events& events, const FlowNetwork& net) {
  const std::vector<int> row = rows_of_nodes(net);
  Program program;
  linalg::Sparse& matrix = program.matrix;
  matrix.rows = std::ranges::max(row) + 1;
  program.limit.resize(matrix.rows);
  program.is_equation.assign(matrix.rows, 1);
  for (int a = 0; a < net.arcs(); ++a) {
    if (a < net.variables) {
      const int constant = net.lower[a] ? kAlways : kNever;
      program.of_variable.push_back(net.is_free(a) ? matrix.columns() : constant);
    }
    for (const int v : {std::min(net.tail[a], net.head[a]), std::max(net.tail[a], net.head[a])}) {
      if (row[v] < 0 || net.tail[a] == net.head[a]) continue;
      const double sign = v == net.tail[a] ? 1 : -1;
      program.limit[row[v]] -= sign * net.lower[a];
      if (net.is_free(a)) matrix.add(row[v], sign * (net.upper[a] - net.lower[a]));
    }
    if (net.is_free(a)) matrix.end_column();
  }
  program.is_capped.assign(matrix.columns(), 1);
  for (std::size_t t = 0; t < events.size(); ++t) {
    const int j = variable_of(events, t, net);
    program.of_term.push_back(j < 0 ? j : program.of_variable[j]);
  }
  program.start = central_point(program);
  return program;
}

class FlowMixture final : public CompactMixture {
 public:
  FlowMixture(const Events& events, const FlowNetwork& net, std::vector<std::int64_t> shares)
      : events_(events), net_(net), shares_(std::move(shares)) {}

  Chances chances() const override {
    Chances chance(events_.size());
    for (std::size_t t = 0; t < events_.size(); ++t) {
      const int j = variable_of(events_, t, net_);
      const double p = j < 0 ? j == kAlways : on(j);
      chance[t] = {p, 1 - p};
    }
    return chance;
  }

  Described described() const override {
    using Nodes = std::vector<std::int32_t>;
    const int n = net_.variables;
    std::vector<double> means(n);
    for (int j = 0; j < n; ++j) means[j] = on(j);
    return {"Flow",
            {{"on", std::move(means)},
             {"tails", Nodes(net_.tail.begin(), net_.tail.begin() + n)},
             {"heads", Nodes(net_.head.begin(), net_.head.begin() + n)},
             {"parents", Nodes(net_.tail.begin() + n, net_.tail.end())}}};
  }

  std::vector<Point> stratified(int count, Random& random) const override {
    return stratified_points(net_, shares_, count, random);
  }

 private:
  double on(int j) const { return static_cast<double>(shares_[j]) / kShares; }

  const Events& events_;
  const FlowNetwork& net_;
  std::vector<std::int64_t> shares_;
};

class NetworkHull final : public Hull {
 public:
  NetworkHull(const Events& events, FeasibleFlows flows)
      : events_(events), flows_(std::move(flows)), program_(program_of(events, flows_.network())) {
    if (flows_.is_one_path()) start_from_random_walk();
  }

  const Program& program() const override { return program_; }

  std::unique_ptr<CompactMixture> mixture(std::span<const double> z) const override {
    return std::make_unique<FlowMixture>(events_, flows_.network(), shares_near(z));
  }

 private:
  void start_from_random_walk() {
    const std::vector<std::int64_t> shares = shares_near(program_.start);
    for (std::size_t j = 0; j < shares.size(); ++j) {
      const int column = program_.of_variable[j];
      const double p = static_cast<double>(shares[j]) / kShares;
      if (column >= 0) program_.start[column] = std::clamp(p, kLeastOfWalk, 1 - kLeastOfWalk);
    }
  }

  std::vector<std::int64_t> shares_near(std::span<const double> z) const {
    std::vector<std::int64_t> shares;
    for (const int column : program_.of_variable) {
      const double p = column < 0 ? column == kAlways : z[column];
      shares.push_back(p > 0 ? std::llrint(std::min(p, 1.0) * kShares) : 0);
    }
    return flows_.near(std::move(shares));
  }

  const Events& events_;
  FeasibleFlows flows_;
  Program program_;
};

}  // namespace

Recognised network_hull(const Model& model, const Structure& structure, Control& control) {
  const FlowNetwork* found = structure.find<FlowNetwork>();
  if (!found) return {nullptr, "the rows are not those of a network"};
  if (!is_linear(model.events, *found)) return {nullptr, "the network has terms on pairs"};
  auto flows = FeasibleFlows::of(*found, control);
  if (!flows) return {nullptr, "no flow through the network was found"};
  const int rows = found->nodes() - 1;
  return {std::make_unique<NetworkHull>(model.events, *std::move(flows)),
          "a network of " + std::to_string(rows) + (rows == 1 ? " row" : " rows")};
}

}  // namespace pybqp::bound::compact
