// How the built-in solver goes about a proof. No option changes the optimum. Tests set them to
// reach each engine and pruning rule on problems that are small enough to list.
#pragma once

#include <string_view>

namespace pybqp {

enum class Use { automatic, always, never };

// The widest vector instructions that enumeration may use.
enum class VectorWidth { widest, avx2, portable };

struct Options {
  // One engine of the portfolio by name, or all that suit. One that does not apply gives way to
  // the semidefinite tree.
  std::string_view engine = {};
  Use presolve = Use::automatic;  // reductions, components and minimum cuts
  bool heuristics = true;         // whether to look for good points before and during the proof

  // The semidefinite tree.
  bool depth_first = false;
  Use cuts = Use::automatic;
  bool enumerate_plain = true, enumerate_with_cuts = true;
  bool bound_only = false;  // enumerate within part of the radius, as when no proof is in reach
  VectorWidth vectors = VectorWidth::widest;
};

}  // namespace pybqp
