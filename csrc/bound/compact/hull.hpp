// A short description of the convex hull of a model's events, and the way back to a mixture.
#pragma once

#include <memory>
#include <string>
#include <variant>

#include "bound/sides/best_bounds.hpp"
#include "linalg/sparse.hpp"
#include "presolve/structure.hpp"
#include "support/control.hpp"
#include "support/random.hpp"

namespace pybqp::bound::compact {

// In place of a column, for what is the same at every feasible point.
inline constexpr std::int32_t kNever = -1, kAlways = -2;

// The z in the unit cube with A z = b, or A z <= b in a row that is no equation. Every feasible
// point has such a z, whose entries are its events and variables where those have a column.
//
// Rows may depend on each other, but no column may be 0, or 1, in every z: an unbounded tail has
// no finite price there.
struct Program {
  linalg::Sparse matrix;
  std::vector<double> limit;
  std::vector<std::uint8_t> is_equation;
  std::vector<std::uint8_t> is_capped;    // 0 for a column whose z <= 1 the other rules imply
  std::vector<std::int32_t> of_term;      // its event's column; several terms may share one
  std::vector<std::int32_t> of_variable;  // likewise
  std::vector<double> start;              // inside the cube; best if central, and on the rows
  bool is_condensed = false;  // no equations and only short rows: Newton's method solves for z
};

// A mixture for Python: the name of its class in `pybqp._certificates`, and that one's fields.
struct Described {
  using Array = std::variant<std::vector<double>, std::vector<std::int64_t>,
                             std::vector<std::int32_t>, std::vector<std::uint8_t>>;
  std::string kind;
  std::vector<std::pair<std::string, Array>> fields;
};

// A distribution over feasible points, in the hull's own short form.
class CompactMixture {
 public:
  virtual ~CompactMixture() = default;

  virtual Chances chances() const = 0;  // of each term's event
  virtual Described described() const = 0;

  // `count` points of equal weight, stratified: each variable and event holds in nearly its share.
  virtual std::vector<Point> stratified(int count, Random& random) const = 0;
};

// The model and the structure that it was made from outlive it, and it outlives its mixtures.
class Hull {
 public:
  virtual ~Hull() = default;

  virtual const Program& program() const = 0;

  // A mixture of points that keep the rows exactly, as near as can be to a z inside the cube. That
  // z may be far from A z = b, after a stop; in the end it is within about 1e-9.
  virtual std::unique_ptr<CompactMixture> mixture(std::span<const double> z) const = 0;
};

// A hull, or why the model does not have this one.
struct Recognised {
  std::unique_ptr<Hull> hull;
  std::string words;  // what was found, such as "a network of 12 nodes", or else the obstacle
};

}  // namespace pybqp::bound::compact
