#include "presolve/network.hpp"

#include <numeric>

#include "presolve/structure.hpp"

namespace pybqp {
namespace {

// The search for rows that cross may visit this many entries for each one, plus this many.
constexpr std::int64_t kVisitsPerEntry = 64, kFreeVisits = 1 << 22;

using Sides = std::vector<std::int8_t>;  // 1 for a row that is its cut, -1 for minus its cut

bool is_unit(double a) { return std::abs(a) == 1; }

// Whether presolve, which widens what it cannot write exactly, has let no point into this row.
bool is_kept_exactly(const Constraints::Row& row, const Fixings& fixed) {
  Sum taken;
  double total = 0, least = 0, most = 0, smallest = kInfinity, largest = 0;
  bool is_whole = true;
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    const double a = row.value[k];
    is_whole &= a == std::floor(a);
    total += std::abs(a);
    if (fixed[row.index[k]] == 1) taken += a;
    if (fixed[row.index[k]] != kFree) continue;
    (a < 0 ? least : most) += a;
    smallest = std::min(smallest, std::abs(a)), largest = std::max(largest, std::abs(a));
  }
  if (is_whole && total <= 0x1p51) return true;
  const double shift = taken.value();
  if (largest == 0) return row.lower <= shift && shift <= row.upper;
  if (smallest < largest) {
    const double rounding = kEpsilon * (row.index.size() + 2) * total;
    return row.lower <= shift + least - rounding && shift + most + rounding <= row.upper;
  }
  // The activities are evenly spaced. None may be just outside a side.
  const auto is_clear = [&](double side, double outward) {
    if (std::abs(side) > 2 * total) return true;
    const double steps = std::round((side - shift) / largest), product = steps * largest;
    Sum activity = taken;
    (activity += product) += std::fma(steps, largest, -product);
    const double past = outward * (activity.value() - side);
    const double widening = 8 * kEpsilon * (std::abs(side) + std::abs(shift));
    return widening < largest / 4 && (past <= 0 || past > widening);
  };
  return is_clear(row.lower, -1) && is_clear(row.upper, 1);
}

// Gives each row a side. `neighbours(r, relate)` calls `relate(s, product)` for each row whose side
// times r's must be that product, and returns false to give up.
std::optional<Sides> two_colour(int rows, auto neighbours) {
  Sides side(rows);
  std::vector<int> waiting;
  bool agrees = true;
  for (int first = 0; first < rows; ++first) {
    if (side[first] != 0) continue;
    side[first] = 1;
    for (waiting = {first}; !waiting.empty();) {
      const int r = waiting.back();
      waiting.pop_back();
      const auto relate = [&](int s, int product) {
        if (side[s] == 0) side[s] = side[r] * product, waiting.push_back(s);
        agrees &= side[s] == side[r] * product;
      };
      if (!neighbours(r, relate) || !agrees) return std::nullopt;
    }
  }
  return side;
}

FlowNetwork without_rows(int variables, int rows) {
  FlowNetwork net;
  net.variables = variables;
  for (auto* numbers : {&net.tail, &net.head, &net.lower, &net.upper}) {
    numbers->resize(variables + 1 + rows);
  }
  std::fill_n(net.upper.begin(), variables, 1);
  net.cut_of_row.resize(rows);
  return net;
}

void place(FlowNetwork& net, const Constraints& rows, int r, int node, int parent, int side) {
  const int a = net.tree_arc(node);
  net.tail[a] = parent, net.head[a] = node;
  net.lower[a] = static_cast<int>(side > 0 ? rows.lower[r] : -rows.upper[r]);
  net.upper[a] = static_cast<int>(side > 0 ? rows.upper[r] : -rows.lower[r]);
  net.cut_of_row[r] = side * node;
}

// Each row is the balance of a node, and the tree is a star.
std::optional<FlowNetwork> as_balances(const Constraints& rows, const ColumnMatrix& column, int n) {
  for (int j = 0; j < n; ++j) {
    if (column[j].size() > 2) return std::nullopt;
  }
  const int count = static_cast<int>(rows.size());
  const auto side = two_colour(count, [&](int r, auto relate) {
    for (const int j : rows.row(r).index) {
      if (column[j].size() < 2) continue;
      const auto one = column[j][0], other = column[j][1];
      relate(one.row + other.row - r, one.value == other.value ? -1 : 1);
    }
    return true;
  });
  if (!side) return std::nullopt;
  FlowNetwork net = without_rows(n, count);
  for (int r = 0; r < count; ++r) place(net, rows, r, r + 1, 0, (*side)[r]);
  for (int j = 0; j < n; ++j) {
    for (const auto [r, a] : column[j]) (a * (*side)[r] > 0 ? net.tail : net.head)[j] = r + 1;
  }
  return net;
}

// A variable runs from its smallest set of one family to its smallest set of the other. A row whose
// side is 0 joins the first family that it fits.
std::optional<FlowNetwork> as_families(const Constraints& rows, const Sides& side, int n) {
  std::vector<int> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int r) { return rows.row(r).index.size(); });
  FlowNetwork net = without_rows(n, static_cast<int>(rows.size()));
  int node = 0;
  for (const int r : order) {
    const auto members = rows.row(r).index;
    const auto fits = [&](const std::vector<std::int32_t>& smallest) {
      return std::ranges::all_of(members,
                                 [&](int j) { return smallest[j] == smallest[members[0]]; });
    };
    const int chosen = side[r] >= 0 && fits(net.tail) ? 1 : side[r] <= 0 && fits(net.head) ? -1 : 0;
    if (chosen == 0) return std::nullopt;
    auto& smallest = chosen > 0 ? net.tail : net.head;
    place(net, rows, r, ++node, smallest[members[0]], chosen);
    for (const int j : members) smallest[j] = node;
  }
  return net;
}

// Sides that differ for any two sets that cross.
std::optional<Sides> crossing_apart(const Constraints& rows, const ColumnMatrix& column) {
  std::int64_t visits = kVisitsPerEntry * std::ssize(rows.index) + kFreeVisits;
  std::vector<std::size_t> shared(rows.size());
  std::vector<int> met;
  return two_colour(static_cast<int>(rows.size()), [&](int r, auto relate) {
    const auto members = rows.row(r).index;
    met.clear();
    for (const int j : members) {
      visits -= std::ssize(column[j]);
      for (const auto& entry : column[j]) {
        if (shared[entry.row]++ == 0) met.push_back(entry.row);
      }
    }
    for (const int s : met) {
      if (shared[s] < std::min(members.size(), rows.row(s).index.size())) relate(s, -1);
      shared[s] = 0;
    }
    return visits >= 0;
  });
}

}  // namespace

std::vector<int> topological_order(const FlowGraph& graph, const Incidence& incidence) {
  std::vector<int> entering(graph.nodes()), order;
  for (int v = 0; v < graph.nodes(); ++v) {
    entering[v] = std::ranges::count_if(incidence[v], [](int end) { return end < 0; });
    if (entering[v] == 0) order.push_back(v);
  }
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (const int a : incidence[order[k]]) {
      if (a >= 0 && --entering[graph.head[a]] == 0) order.push_back(graph.head[a]);
    }
  }
  return order;
}

std::vector<std::int64_t> FlowNetwork::supplies() const {
  std::vector<std::int64_t> supply(nodes());
  for (int a = 0; a < arcs(); ++a) {
    if (a >= variables && is_free(a)) return {};
    supply[head[a]] += lower[a], supply[tail[a]] -= lower[a];
  }
  return supply;
}

std::optional<FlowNetwork> FlowNetwork::of(const Constraints& rows, const ColumnMatrix& column,
                                           int variables) {
  if (!std::ranges::all_of(rows.value, is_unit)) return std::nullopt;
  if (auto net = as_balances(rows, column, variables)) return net;
  if (std::ranges::count(rows.value, -1.0) > 0) return std::nullopt;
  if (auto net = as_families(rows, Sides(rows.size()), variables)) return net;
  const auto side = crossing_apart(rows, column);
  return side ? as_families(rows, *side, variables) : std::nullopt;
}

std::optional<FlowNetwork> FlowNetwork::recognise(const Structure& structure) {
  const PresolvedRows* system = structure.find<PresolvedRows>();
  if (!system) return std::nullopt;
  auto net = of(system->rows, system->column, system->variables());
  if (!net) return std::nullopt;
  for (std::size_t r = 0; r < structure.constraints().size(); ++r) {
    if (!is_kept_exactly(structure.constraints().row(r), system->fixed)) return std::nullopt;
  }
  for (int j = 0; j < net->variables; ++j) {
    if (system->fixed[j] != kFree) net->lower[j] = net->upper[j] = system->fixed[j];
  }
  return net;
}

}  // namespace pybqp
