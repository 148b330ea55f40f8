// How the time for one connected model is shared between its two sides.
#pragma once

#include "bound/sides/task.hpp"

namespace pybqp::bound {

// Works on both sides until they meet or a limit is reached, and says which. The bounds must hold
// a mixture. With `narrow`, it gives up a proof that is out of reach for the least upper side.
Status close_gap(Task& task, bool narrow, Control& control);

// Has the exact solver prove an upper side at r, an estimate of the best prices. With `relax`, r
// first moves towards the prices of the semidefinite relaxation.
void bound_near(Task& task, std::vector<double> r, bool relax, Control& control);

}  // namespace pybqp::bound
