// The start of the parametric method: from a model to its first part.
#pragma once

#include "bound/parametric/splitter.hpp"
#include "model/events.hpp"
#include "presolve/precedence.hpp"

namespace pybqp::mincut {

struct Gathered {
  Part whole;   // the free variables
  Sum certain;  // the means of the terms that always count
};

// Enters the free variables and their terms in the ledger, and settles all the others.
Gathered gather(const Events& events, const Precedence& order, Ledger& ledger, const Lanes& lanes);

}  // namespace pybqp::mincut
