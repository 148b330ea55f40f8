// Dynamic programming where no row removes a state: bucket elimination (Dechter, 1999) on full
// tables. Only a bit for each decision outlasts its bag, so wide bags are affordable.
#pragma once

#include "presolve/tree_decomposition.hpp"
#include "solver/treewidth/fixed_point.hpp"

namespace pybqp::treewidth {

// The most that `eliminate_buckets` holds at once, with numbers of this size.
double bucket_bytes(const TreeDecomposition& tree, int bytes_a_number);

// A best point, or nothing after a stop. No event may be one of differing. `Whole` is
// `std::int64_t` or `Wide`.
template <class Whole>
std::optional<Point> eliminate_buckets(const TreeDecomposition& tree, const Events& events,
                                       std::span<const Whole> coefficients, Control& control);

}  // namespace pybqp::treewidth
