// How the time for one connected model is spent.
#pragma once

#include "bound/task.hpp"

namespace pybqp::bound {

// Improves the mixture by search alone. The ledger must hold one already.
void raise_lower(Task& task, Control& control);

// Works on both sides until they meet or a limit is reached, and says which. With `narrow`, it
// gives up on a proof that is out of reach, in favour of the least upper side.
Status close_gap(Task& task, bool narrow, Control& control);

}  // namespace pybqp::bound
