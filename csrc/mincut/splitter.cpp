#include "mincut/splitter.hpp"

#include <cfloat>
#include <utility>

namespace pybqp {
namespace {

constexpr int kCarefulCuts = 3, kTermWork = 8;
constexpr auto kAll = [](int) { return true; };

}  // namespace

void Splitter::split(const Part& part, std::vector<Part>& pieces) {
  part_ = part;
  terms_ = {ledger_.terms[part.side].data() + part.first_term, part.terms};
  variables_ = ledger_.variables[part.side].data() + part.first_node;
  values_.reserve(part.terms);
  watch_.count(kTermWork * part.terms);
  level_ = finder_.find(terms_, part.least, part.most, values_.data());
  if (part.nodes == 1) return settle_single();

  build();
  if (!cut()) return settle(kAll);
  const int chosen = std::count(&net_.labels[0], &net_.labels[0] + net_.size, net_.kChosen);
  const bool whole = chosen == 0 || chosen == net_.size;
  // At an end of the range, the side that would lie beyond that end is settled.
  const auto settled = [&](int v) { return level_.sign == (net_.chosen(v) ? 1 : -1); };
  const auto open = [&](int v) { return !settled(v); };
  if (whole && (part.connected || settled(0))) return settle(kAll);
  if (level_.sign != 0) settle(settled);
  const std::size_t known = pieces.size();
  find_pieces(open, pieces);
  move_pieces(open, std::span(pieces).subspan(known));
}

void Splitter::build() {
  net_.reset(part_.nodes);
  arc_.reserve(terms_.size());
  for (const Term& term : terms_) {
    if (term.i != term.j) net_.expect(term.i, term.j);
  }
  net_.allocate();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Term& term = terms_[k];
    double &first = net_.nodes[term.i].excess, &second = net_.nodes[term.j].excess;
    if (term.i == term.j) {
      first += values_[k];
    } else if (term.id == Term::kNeed) {
      const double flow = ledger_.careful ? 0 : term.flow;
      arc_[k] = net_.link(term.i, term.j, kInfinity, flow);
      first -= flow;
      second += flow;
    } else {
      const double weight = values_[k] = std::max(values_[k], 0.0);
      const double share = weight * (ledger_.careful ? 0.5 : term.flow);
      arc_[k] = net_.link(term.i, term.j, share, weight - share);
      first += share;
      second += weight - share;
    }
  }
}

bool Splitter::cut() {
  if (!ledger_.careful) return flow_.cut();
  for (int round = 0; round < kCarefulCuts; ++round) {
    recount(kAll);
    for (int v = 0; v < net_.size; ++v) {
      net_.nodes[v].excess = (exact_[v] += level_.cushion / 2 / net_.size).value();
    }
    if (!flow_.cut()) return false;
  }
  return true;
}

// Adds up the excesses of the wanted nodes afresh. Of a pair's two residuals the smaller is taken
// as exact, and the other as the rest of its coefficient.
void Splitter::recount(auto wanted) {
  exact_.reserve(net_.size);
  std::fill_n(exact_.data(), net_.size, Sum());
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const Term& term = terms_[k];
    if (!wanted(term.i) && !wanted(term.j)) continue;
    if (term.i == term.j) {
      exact_[term.i] += values_[k];
      continue;
    }
    const auto& arc = net_.arcs[arc_[k]];
    const double backward = net_.arcs[arc.mate].residual, small = std::min(arc.residual, backward);
    const int flip = (term.i ^ term.j) & -int{arc.residual < backward};
    (exact_[term.i ^ flip] += values_[k]) -= small;
    exact_[term.j ^ flip] += small;
  }
}

// Gives the wanted nodes this level. A pair belongs to its end that was not chosen, if it has one.
void Splitter::settle(auto wanted) {
  recount(wanted);
  for (int v = 0; v < net_.size; ++v) {
    if (!wanted(v)) continue;
    ledger_.rank[variables_[v]] = level_.rank;
    ledger_.surplus[variables_[v]] = std::max(exact_[v].value(), 0.0);
  }
  // Every r of the part is written: those of the open pieces are written again later.
  for (std::size_t k = 0; k < terms_.size(); ++k) record(terms_[k], values_[k]);
}

void Splitter::settle_single() {
  Sum excess;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    excess += values_[k];
    record(terms_[k], values_[k]);
  }
  ledger_.rank[*variables_] = level_.rank;
  ledger_.surplus[*variables_] = std::max(excess.value(), 0.0);
}

inline void Splitter::record(const Term& term, double value) {
  if (term.id >= Term::kPiece) return;
  ledger_.r[term.id] = ledger_.shift.empty() ? value : value - ledger_.shift[term.id];
}

// Appends the connected pieces of the wanted nodes with their sizes, by union-find, and gives each
// node its piece and its place there.
void Splitter::find_pieces(auto wanted, std::vector<Part>& pieces) {
  piece_.reserve(net_.size);
  place_.reserve(net_.size);
  int* const parent = piece_.data();
  for (int v = 0; v < net_.size; ++v) parent[v] = v, place_[v] = 0;
  const auto root = [&](int v) {
    while (parent[v] != v) v = parent[v] = parent[parent[v]];
    return v;
  };
  for (const Term& term : terms_) {
    const bool first = net_.chosen(term.i), second = net_.chosen(term.j);
    place_[first ? term.j : term.i] += first == second || term.id != Term::kNeed;
    if (term.i == term.j || first != second || !wanted(term.i)) continue;
    const int a = root(term.i), b = root(term.j);
    parent[std::max(a, b)] = std::min(a, b);
  }
  const std::size_t known = pieces.size();
  for (int v = 0; v < net_.size; ++v) {
    if (!wanted(v)) continue;
    if (parent[v] == v) {
      piece_[v] = static_cast<int>(pieces.size() - known);
      pieces.push_back({.least = net_.chosen(v) ? level_.rank : part_.least,
                        .most = net_.chosen(v) ? part_.most : level_.rank,
                        .side = 1 - part_.side,
                        .connected = true});
    } else {
      piece_[v] = piece_[parent[v]];
    }
    Part& piece = pieces[known + piece_[v]];
    piece.terms += place_[v];
    place_[v] = piece.nodes++;
  }
}

void Splitter::move_pieces(auto wanted, std::span<Part> pieces) {
  std::size_t next_term = part_.first_term;
  int next_node = part_.first_node;
  for (Part& piece : pieces) {
    piece.first_term = std::exchange(next_term, next_term + piece.terms);
    piece.first_node = std::exchange(next_node, next_node + piece.nodes);
    piece.terms = 0;
  }
  int* const variables = ledger_.variables[1 - part_.side].data();
  for (int v = 0; v < net_.size; ++v) {
    if (wanted(v)) variables[pieces[piece_[v]].first_node + place_[v]] = variables_[v];
  }
  Term* const moved = ledger_.terms[1 - part_.side].data();
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    Term term = terms_[k];
    const bool first = net_.chosen(term.i), second = net_.chosen(term.j);
    const int owner = first ? term.j : term.i;
    if (!wanted(owner)) continue;
    if (first != second) {
      if (term.id == Term::kNeed) continue;
      term.i = term.j = owner;
    } else if (term.id == Term::kNeed) {
      term.flow = std::min<double>(net_.arcs[net_.arcs[arc_[k]].mate].residual, FLT_MAX);
    } else if (term.i != term.j && values_[k] > 0) {
      term.flow = std::min(net_.arcs[arc_[k]].residual / values_[k], 1.0);
    }
    term.i = place_[term.i];
    term.j = place_[term.j];
    Part& piece = pieces[piece_[owner]];
    moved[piece.first_term + piece.terms++] = term;
  }
}

}  // namespace pybqp
