#include "bound/parametric/gather.hpp"

#include <utility>

namespace pybqp::parametric {
namespace {

// Lists one range of the model's terms: `count` them, set the two places, then `write` them.
struct Lister {
  void count(std::size_t t) {
    const int i = events.first[t], j = events.second[t];
    const bool pair = (i != j) & order.is_free(i) & order.is_free(j);
    pairs += pair;
    if (!events.differ[t]) {
      singles += !pair & undecided(i, j);
    } else if (i != j) {
      singles += (!pair & undecided(i, j)) + order.is_free(i) + order.is_free(j);
    }
  }

  void write(std::uint32_t t) {
    const Laws& laws = workspace.laws;
    const int i = events.first[t], j = events.second[t];
    const double shift = workspace.shift.empty() ? 0 : workspace.shift[t];
    if (events.differ[t] && i != j) {
      const double c = workspace.r[t] = laws.mean(t);
      add_piece(i, i, c);
      add_piece(j, j, c);
      add_piece(i, j, shift - 2 * c);
    } else if (events.differ[t] || !order.allows(i, j)) {
      workspace.r[t] = finite_slope(laws, t, kNever);
    } else if (order.forces(i, j)) {
      // Here r cancels against H(r), so in an unbounded tail it stays where digits survive.
      const double lowest = laws.lowest(t);
      workspace.r[t] = lowest > -kInfinity ? lowest : laws.slope(t, 1, 1e-16);
      (certain += laws.mean(t)) += shift;
    } else if (laws.family[t] == Family::uniform || laws.is_constant(t)) {
      add(i, j, t, laws.lowest(t) + shift, laws.highest(t) + shift);
    } else {
      add(i, j, t, kInfinity, -kInfinity);
    }
  }

  bool undecided(int i, int j) const { return order.allows(i, j) && !order.forces(i, j); }

  void add(int i, int j, std::uint32_t id, double low, double high) {
    const int a = node[order.is_free(i) ? i : j], b = node[order.is_free(j) ? j : i];
    workspace.terms[0][a == b ? singles++ : pairs++] = {a, b, id, 0.5, low, high};
  }

  void add_piece(int i, int j, double c) {
    if (undecided(i, j)) return add(i, j, Term::kPiece, c, c);
    if (order.forces(i, j)) certain += c;
  }

  const Events& events;
  const Precedence& order;
  Workspace& workspace;
  const int* node;  // of each free variable
  std::size_t pairs = 0, singles = 0;
  Sum certain = 0;
};

}  // namespace

Gathered gather(const Events& events, const Precedence& order, Workspace& workspace,
                const Lanes& lanes) {
  Gathered found;
  VariableSet& whole = found.whole;
  workspace.rank.reserve(events.variables);
  workspace.surplus.reserve(events.variables);
  for (auto& copy : workspace.variables) copy.reserve(events.variables);
  int* const node = workspace.variables[1].data();  // which is not yet in use
  for (int i = 0; i < events.variables; ++i) {
    node[i] = whole.nodes;
    if (order.is_free(i)) {
      workspace.variables[0][whole.nodes++] = i;
    } else {
      workspace.rank[i] = order.fixed[i] ? kAlways : kNever;
      workspace.surplus[i] = 0;
    }
  }

  std::vector<Lister> listers(lanes.count(), {events, order, workspace, node});
  const auto run = [&](auto step) {
    lanes.each([&](int lane) {
      Lister own = listers[lane];
      const auto [from, to] = lanes.share(lane, events.size());
      for (std::size_t t = from; t < to; ++t) step(own, t);
      listers[lane].pairs = own.pairs;
      listers[lane].singles = own.singles;
      listers[lane].certain = own.certain;
    });
  };
  run([](Lister& lister, std::size_t t) { lister.count(t); });
  std::size_t next = 0;
  for (Lister& lister : listers) next += std::exchange(lister.pairs, next);
  whole.pairs = next;
  for (Lister& lister : listers) next += std::exchange(lister.singles, next);
  whole.terms = next;
  whole.needs = order.needs.size();
  if (std::max(next + order.needs.size(), events.size()) >= Term::kPiece) throw std::bad_alloc();

  for (auto& copy : workspace.terms) copy.reserve(whole.terms);
  run([](Lister& lister, std::size_t t) { lister.write(t); });
  for (auto& copy : workspace.needs) copy.reserve(whole.needs);
  for (std::size_t k = 0; const auto& [from, to] : order.needs) {
    workspace.needs[0][k++] = {node[from], node[to], 0};
  }
  for (const Lister& lister : listers) found.certain += lister.certain;
  return found;
}

}  // namespace pybqp::parametric
