#include "presolve/precedence.hpp"

#include <algorithm>
#include <numeric>

#include "presolve/structure.hpp"

namespace pybqp {
namespace {

// One side of a row, as sign a'x <= limit. Its least value has the positive entries off and the
// negative ones on, and each departure from that costs |a|. An entry that the limit cannot afford
// is fixed. The rest are precedences if they can depart freely among those of their own sign, but
// never a positive one together with a negative one.
template <class Reader>
bool read_side(const Constraints::Row& row, double sign, double limit, Reader& reader) {
  Sum least;
  for (const double a : row.value) least += std::min(sign * a, 0.0);
  const auto affords = [&](Sum sum, double cost) { return (sum += cost).value() <= limit; };
  if (!affords(least, 0)) {
    reader.contradict();
    return true;
  }
  struct Group {
    Sum all;
    double cheapest = kInfinity;
    int count = 0, member = 0;
  } positive{least}, negative{least};
  Sum all = least;
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    const double a = sign * row.value[k], cost = std::abs(a);
    if (!affords(least, cost)) {
      reader.fix(row.index[k], a < 0);
      continue;
    }
    Group& group = a > 0 ? positive : negative;
    group = {group.all += cost, std::min(group.cheapest, cost), group.count + 1, row.index[k]};
    all += cost;
  }
  if (affords(all, 0)) return true;
  if (std::min(positive.count, negative.count) != 1 || !affords(positive.all, 0) ||
      !affords(negative.all, 0) || affords(Sum(least) += positive.cheapest, negative.cheapest)) {
    return false;
  }
  for (std::size_t k = 0; k < row.index.size(); ++k) {
    const double a = sign * row.value[k];
    if (!affords(least, std::abs(a))) continue;
    if (positive.count == 1 && a < 0) reader.need(positive.member, row.index[k]);
    if (positive.count > 1 && a > 0) reader.need(row.index[k], negative.member);
  }
  return true;
}

template <class Reader>
bool read_row(const Constraints::Row& row, Reader& reader) {
  // The usual row, a (x_i - x_j) within bounds that allow zero, needs no sums.
  if (row.index.size() == 2 && row.value[0] == -row.value[1] && row.lower <= 0 && 0 <= row.upper) {
    for (const int k : {0, 1}) {
      if (row.value[k] < row.lower || row.value[k] > row.upper) {
        reader.need(row.index[k], row.index[1 - k]);
      }
    }
    return true;
  }
  return (row.upper == kInfinity || read_side(row, 1, row.upper, reader)) &&
         (row.lower == -kInfinity || read_side(row, -1, -row.lower, reader));
}

struct Skimmer {
  void contradict() {}
  void fix(int, bool) {}
  void need(int, int) {}
};

struct Recorder {
  void contradict() { found.feasible = false; }
  void need(int from, int to) { found.needs.push_back({from, to}); }
  void fix(int i, bool value) {
    if (found.is_free(i)) {
      found.fixed[i] = value;
      pending[value].push_back(i);
    } else if (found.fixed[i] != value) {
      contradict();
    }
  }

  // Ones spread along the needs, and zeros against them.
  void spread(bool value) {
    if (pending[value].empty()) return;
    const auto tail = value ? &Precedence::Need::from : &Precedence::Need::to;
    const auto head = value ? &Precedence::Need::to : &Precedence::Need::from;
    std::vector<std::size_t> start(found.fixed.size() + 1);
    for (const auto& arc : found.needs) ++start[arc.*tail];
    std::partial_sum(start.begin(), start.end(), start.begin());
    std::vector<int> heads(found.needs.size());
    for (const auto& arc : found.needs) heads[--start[arc.*tail]] = arc.*head;
    while (!pending[value].empty()) {
      const int i = pending[value].back();
      pending[value].pop_back();
      for (auto k = start[i]; k < start[i + 1]; ++k) fix(heads[k], value);
    }
  }

  Precedence& found;
  std::vector<int> pending[2] = {};
};

}  // namespace

std::optional<std::size_t> first_other_row(const Constraints& rows) {
  Skimmer skimmer;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    if (!read_row(rows.row(r), skimmer)) return r;
  }
  return std::nullopt;
}

std::optional<Precedence> Precedence::recognise(const Structure& structure) {
  if (first_other_row(structure.constraints())) return std::nullopt;
  return Precedence(structure.constraints(), structure.variables());
}

Precedence::Precedence(const Constraints& rows, int variables) : fixed(variables, kFree) {
  Recorder recorder{*this};
  needs.reserve(rows.size());
  for (std::size_t r = 0; r < rows.size(); ++r) read_row(rows.row(r), recorder);
  if (recorder.pending[0].empty() && recorder.pending[1].empty()) return;
  recorder.spread(false);
  recorder.spread(true);
  std::erase_if(needs, [&](const Need& need) { return !is_free(need.from) || !is_free(need.to); });
}

}  // namespace pybqp
