// φ by column generation, one component at a time.
#pragma once

#include "bound/sides/outcome.hpp"
#include "model/oracle.hpp"

namespace pybqp::bound {

struct Settings {
  double tolerance;     // relative
  std::int64_t rounds;  // of pricing, for each component
  bool narrow;          // where a proof is out of reach, spend the time on the narrowest enclosure
};

Outcome exact(const Model& model, Oracle& oracle, const Settings& settings, Control& control);

}  // namespace pybqp::bound
