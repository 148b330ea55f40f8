// The body of every kernel, written over a set of vector operations.
//
// The files that include this are compiled for different processors. They must use no inline
// function that others share, or the linker might pick a copy that this processor cannot run.
#pragma once

#include "solver/sdp/kernel.hpp"

namespace pybqp::enumeration {

template <class Lanes>
int expand(const Step& step, const Cell* parents, int count, Cell* children) {
  using Reals = typename Lanes::Reals;
  using Words = typename Lanes::Words;
  constexpr int kWidth = Lanes::kWidth, kWays = 4, kGroupsInWord = kWordBits / Lanes::kGroupBits;
  static_assert(kBlock % (kWays * kWidth) == 0);

  const int totals = step.total_count, groups = step.groups;
  const int first_word = 1 + totals, last_word = first_word + step.level / kWordBits;
  const std::uint32_t spin = 1u << step.level % kWordBits;
  const float pivot = step.pivot, radius = step.radius;
  int made = 0;
  for (const Cell* in = parents; in < parents + count; in += kWays * kWidth) {
    Reals t[kWays] = {};
    const float* table = step.tables;
    const Cell* word = in + first_word * kColumn;
    for (int left = groups; left > 0; left -= kGroupsInWord, word += kColumn) {
      Words spins[kWays];
      for (int w = 0; w < kWays; ++w) spins[w] = Lanes::words(word + w * kWidth);
      for (int g = left < kGroupsInWord ? left : kGroupsInWord; g > 0; --g) {
        for (int w = 0; w < kWays; ++w) {
          t[w] += Lanes::look_up(table, spins[w]);
          spins[w] >>= Lanes::kGroupBits;
        }
        table += 1 << Lanes::kGroupBits;
      }
    }

    // Even places are the children whose spin is up.
    Reals sum[2 * kWays];
    unsigned kept[2 * kWays];
    for (int w = 0; w < kWays; ++w) {
      const Reals partial = Lanes::reals(in + w * kWidth), up = t[w] + pivot, down = t[w] - pivot;
      sum[2 * w] = partial + up * up;
      sum[2 * w + 1] = partial + down * down;
    }
    for (int c = 0; c < 2 * kWays; ++c) kept[c] = Lanes::below(sum[c], radius);
    for (int r = 0; r < totals; ++r) {
      const Total total = step.totals[r];
      for (int w = 0; w < kWays; ++w) {
        const Reals down = Lanes::reals(in + (1 + r) * kColumn + w * kWidth);
        kept[2 * w] &= Lanes::within(down + total.step, total.lower, total.upper);
        kept[2 * w + 1] &= Lanes::within(down, total.lower, total.upper);
      }
    }

    int place[2 * kWays];
    for (int c = 0; c < 2 * kWays; ++c) {
      place[c] = made;
      Lanes::pack(children + made, sum[c], kept[c]);
      made += Lanes::count(kept[c]);
    }
    for (int r = 0; r < totals; ++r) {
      const float gain = step.totals[r].step;
      Cell* out = children + (1 + r) * kColumn;
      for (int w = 0; w < kWays; ++w) {
        const Reals down = Lanes::reals(in + (1 + r) * kColumn + w * kWidth);
        Lanes::pack(out + place[2 * w], down + gain, kept[2 * w]);
        Lanes::pack(out + place[2 * w + 1], down, kept[2 * w + 1]);
      }
    }
    for (int column = first_word; column <= last_word; ++column) {
      const std::uint32_t gain = column == last_word ? spin : 0;
      Cell* out = children + column * kColumn;
      for (int w = 0; w < kWays; ++w) {
        const Words down = Lanes::words(in + column * kColumn + w * kWidth);
        Lanes::pack(out + place[2 * w], down | gain, kept[2 * w]);
        Lanes::pack(out + place[2 * w + 1], down, kept[2 * w + 1]);
      }
    }
  }
  return made;
}

}  // namespace pybqp::enumeration
