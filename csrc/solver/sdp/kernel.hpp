// The inner loop of the enumeration: one level of the tree, for a batch of nodes.
#pragma once

#include <cstdint>

namespace pybqp::enumeration {

// A level holds its nodes in columns of 32-bit cells: the partial sum, then any running totals,
// then the spins chosen so far, 30 to a word.
inline constexpr int kBatch = 256;               // the most nodes in one call
inline constexpr int kBlock = 64;                // a batch is padded to this
inline constexpr int kColumn = 3 * kBatch + 80;  // cells from one column to the next
inline constexpr int kWordBits = 30;

union Cell {
  float real;
  std::uint32_t bits;
};

// A running total. It gains `step` if the spin is up, and must then lie between the limits.
struct Total {
  float step, lower, upper;
};

// A child's partial sum is its parent's plus (t ± pivot)², where t is linear in the spins above.
// Each group of spins looks its share of t up in a table. A child at the radius or past it is cut.
struct Step {
  const float* tables;
  int groups;
  float pivot, radius;
  const Total* totals;
  int total_count;
  int level;
};

struct Kernel {
  // Writes the surviving children and returns their number. Parents past `count`, up to the end
  // of the block, must have an infinite partial sum.
  int (*expand)(const Step& step, const Cell* parents, int count, Cell* children);
  int group_bits;
  double cost;  // of a node, in nanoseconds, roughly
};

// `expand` is null where the compiler lacks the instructions.
extern const Kernel kPortableKernel, kAvx2Kernel, kAvx512Kernel;

}  // namespace pybqp::enumeration
