// The start of the parametric method: from a model to its first part.
#pragma once

#include "bound/parametric/splitter.hpp"
#include "model/events.hpp"
#include "presolve/precedence.hpp"

namespace pybqp::parametric {

struct Gathered {
  VariableSet whole;  // the free variables
  Sum certain;        // the means of the terms that always count
};

// Enters the free variables and their terms in the workspace, and decides all the others.
Gathered gather(const Events& events, const Precedence& order, Workspace& workspace,
                const Lanes& lanes);

}  // namespace pybqp::parametric
