#include "bound/parametric/splitter.hpp"

#include <cfloat>
#include <utility>

namespace pybqp::parametric {
namespace {

constexpr int kTermWork = 8;
constexpr auto kAll = [](int) { return true; };

}  // namespace

template <class Amount>
void Splitter<Amount>::split(const VariableSet& part, const Lanes& lanes,
                             std::vector<VariableSet>& pieces) {
  part_ = part;
  terms_ = workspace_.terms[part.side].data() + part.first_term;
  needs_ = {workspace_.needs[part.side].data() + part.first_need, part.needs};
  variables_ = workspace_.variables[part.side].data() + part.first_node;
  values_.reserve(part.terms);
  meter_.count(std::int64_t{kTermWork} * part.size());
  level_ = finder_.find({terms_, part.terms}, part.least, part.most, lanes, values_.data());
  lanes_ = lanes.fitted(part.nodes, part.pairs, ends());
  if (part.nodes == 1) return assign_single();

  build();
  if (!flow_.cut(lanes_)) return assign_level(kAll);
  const int chosen = std::count(&net_.labels[0], &net_.labels[0] + net_.size, net_.kChosen);
  const bool whole = chosen == 0 || chosen == net_.size;
  // At an end of the range, the side that would lie beyond that end is decided.
  const auto decided = [this](int v) { return level_.sign == (net_.chosen(v) ? 1 : -1); };
  if (whole && (part.connected || decided(0))) return assign_level(kAll);
  const auto divide = [&, known = pieces.size()](auto wanted) {
    find_pieces(wanted, pieces);
    move_pieces(wanted, std::span(pieces).subspan(known));
  };
  if (level_.sign == 0) return divide(kAll);
  assign_level(decided);
  divide([&](int v) { return !decided(v); });
}

template <class Amount>
inline void Splitter<Amount>::over_pairs(auto visit) const {
  lanes_.over_edges(part_.nodes, {0, part_.pairs}, ends(), visit);
}

template <class Amount>
inline void Splitter<Amount>::over_singles(auto visit) const {
  lanes_.over_edges(part_.nodes, {part_.pairs, part_.terms}, ends(), visit);
}

template <class Amount>
inline Amount Splitter<Amount>::amount(double value) const {
  if constexpr (kExact) return fixed_point_.whole(value);
  return value;
}

template <class Amount>
void Splitter<Amount>::build() {
  if constexpr (kExact) {
    double total = 0;
    for (std::size_t k = 0; k < part_.terms; ++k) total += std::abs(values_[k]);
    fixed_point_ = FixedPoint(total, part_.nodes);
  }
  net_.reset(part_.nodes);
  over_pairs([&](std::size_t k) { net_.expect(terms_[k].i, terms_[k].j); });
  for (const Need& need : needs_) net_.expect(need.i, need.j);
  net_.allocate();
  over_pairs([&](std::size_t k) {
    const Term& term = terms_[k];
    const double weight = values_[k] = std::max(values_[k], 0.0);
    net_.add_pair(k, term.i, term.j, amount(weight), amount(weight * term.flow));
  });
  for (std::size_t k = part_.pairs; const auto& [i, j, flow] : needs_) {
    net_.add_need(k++, i, j, kExact ? 0 : flow);
  }
  over_singles([&](std::size_t k) { net_.nodes[terms_[k].i].excess += amount(values_[k]); });
}

// Gives the wanted nodes this level. In doubles their excesses are added up afresh: of a pair's two
// residuals the smaller is taken as exact, and the other as the rest of its coefficient.
template <class Amount>
void Splitter<Amount>::assign_level(auto wanted) {
  if constexpr (!kExact) {
    surplus_.reserve(net_.size);
    lanes_.over(net_.size, [&](int v) { surplus_[v] = 0; });
    over_pairs([&](std::size_t k) {
      const Term& term = terms_[k];
      const double forward = net_.forward(k), backward = net_.backward(k);
      const double small = std::min(forward, backward);
      const int flip = (term.i ^ term.j) & -int{forward < backward};
      (surplus_[term.i ^ flip] += values_[k]) -= small;
      surplus_[term.j ^ flip] += small;
    });
    for (std::size_t k = part_.pairs; const Need& need : needs_) {
      if (const double flow = net_.backward(k++); flow > 0) {
        surplus_[need.i] -= flow;
        surplus_[need.j] += flow;
      }
    }
    over_singles([&](std::size_t k) { surplus_[terms_[k].i] += values_[k]; });
  }
  lanes_.over(net_.size, [&](int v) {
    if (!wanted(v)) return;
    const double surplus = kExact ? fixed_point_.above(net_.nodes[v].excess) : surplus_[v].value();
    workspace_.rank[variables_[v]] = level_.rank;
    workspace_.surplus[variables_[v]] = std::max(surplus, 0.0);
  });
  record();
}

template <class Amount>
void Splitter<Amount>::assign_single() {
  Sum surplus;
  for (std::size_t k = 0; k < part_.terms; ++k) surplus += values_[k];
  workspace_.rank[*variables_] = level_.rank;
  workspace_.surplus[*variables_] = std::max(surplus.value(), 0.0);
  record();
}

// Writes every r of the part. Those of a piece that stays open are written again later.
template <class Amount>
void Splitter<Amount>::record() {
  lanes_.over(part_.terms, [&](std::size_t k) {
    const std::uint32_t id = terms_[k].id;
    if (id == Term::kPiece) return;
    workspace_.r[id] = workspace_.shift.empty() ? values_[k] : values_[k] - workspace_.shift[id];
  });
}

// Appends the connected pieces of the wanted nodes with their sizes, and gives each node its place.
template <class Amount>
void Splitter<Amount>::find_pieces(auto wanted, std::vector<VariableSet>& pieces) {
  places_.reserve(net_.size);
  Place* const places = places_.data();
  lanes_.over(net_.size, [&](int v) { places[v] = {v, 0, 0, 0, 0}; });
  const auto root = [&](int v) {
    int parent = places[v].piece;
    while (places[parent].piece != parent) {
      v = std::exchange(parent, places[v].piece = places[parent].piece);
    }
    return parent;
  };
  const auto join = [&](int i, int j) {
    const int a = root(i), b = root(j);
    places[std::max(a, b)].piece = std::min(a, b);
  };
  over_pairs([&](std::size_t k) {
    const Term& term = terms_[k];
    if (net_.chosen(term.i) != net_.chosen(term.j)) {
      ++places[owner(term)].singles;
    } else if (wanted(term.i)) {
      ++places[term.i].pairs;
      join(term.i, term.j);
    }
  });
  for (const Need& need : needs_) {
    if (net_.chosen(need.i) != net_.chosen(need.j) || !wanted(need.i)) continue;
    ++places[need.i].needs;
    join(need.i, need.j);
  }
  over_singles([&](std::size_t k) { ++places[terms_[k].i].singles; });
  const std::size_t known = pieces.size();
  for (int v = 0; v < net_.size; ++v) {
    if (!wanted(v)) continue;
    Place& place = places[v];
    if (place.piece == v) {
      place.piece = static_cast<int>(pieces.size() - known);
      pieces.push_back({.side = !part_.side,
                        .connected = true,
                        .least = net_.chosen(v) ? level_.rank : part_.least,
                        .most = net_.chosen(v) ? part_.most : level_.rank});
    } else {
      place.piece = places[place.piece].piece;
    }
    VariableSet& piece = pieces[known + place.piece];
    const std::uint32_t singles = piece.terms - piece.pairs;
    piece.terms += place.pairs + std::exchange(place.singles, singles);
    piece.pairs += std::exchange(place.pairs, piece.pairs);
    piece.needs += std::exchange(place.needs, piece.needs);
    place.node = piece.nodes++;
  }
}

template <class Amount>
void Splitter<Amount>::move_pieces(auto wanted, std::span<VariableSet> pieces) {
  std::uint32_t next_term = part_.first_term, next_need = part_.first_need;
  int next_node = part_.first_node;
  for (VariableSet& piece : pieces) {
    piece.first_term = std::exchange(next_term, next_term + piece.terms);
    piece.first_need = std::exchange(next_need, next_need + piece.needs);
    piece.first_node = std::exchange(next_node, next_node + piece.nodes);
  }
  Place* const places = places_.data();
  lanes_.over(net_.size, [&](int v) {
    if (!wanted(v)) return;
    const VariableSet& piece = pieces[places[v].piece];
    workspace_.variables[piece.side][piece.first_node + places[v].node] = variables_[v];
    places[v].pairs += piece.first_term;
    places[v].singles += piece.first_term + piece.pairs;
    places[v].needs += piece.first_need;
  });
  Term* const moved = workspace_.terms[!part_.side].data();
  const auto move_single = [&](const Term& term, int v) {
    const int node = places[v].node;
    if (wanted(v)) moved[places[v].singles++] = {node, node, term.id, 0, term.low, term.high};
  };
  over_singles([&](std::size_t k) { move_single(terms_[k], terms_[k].i); });
  over_pairs([&](std::size_t k) {
    const auto& [i, j, id, flow, low, high] = terms_[k];
    if (net_.chosen(i) != net_.chosen(j)) {
      move_single(terms_[k], owner(terms_[k]));
    } else if (wanted(i)) {
      float next = flow;
      if constexpr (!kExact) {
        if (values_[k] > 0) next = std::min(net_.forward(k) / values_[k], 1.0);
      }
      moved[places[i].pairs++] = {places[i].node, places[j].node, id, next, low, high};
    }
  });
  Need* const kept = workspace_.needs[!part_.side].data();
  for (std::size_t k = 0; k < needs_.size(); ++k) {
    const int i = needs_[k].i, j = needs_[k].j;
    if (net_.chosen(i) != net_.chosen(j) || !wanted(i)) continue;
    const float flow = kExact ? 0 : std::min<double>(net_.backward(part_.pairs + k), FLT_MAX);
    kept[places[i].needs++] = {places[i].node, places[j].node, flow};
  }
}

template class Splitter<double>;
template class Splitter<Exact>;

}  // namespace pybqp::parametric
