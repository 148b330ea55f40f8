// Prices for a budget that is nearly tight on average, as when most costs are round numbers.
//
// A few terms then need other prices than the relaxation's, and the restricted master finds them.
// But it misprices the terms that few of its points tell apart, and the oracle exploits that for
// thousands of rounds. So those are held in a box at the relaxation's prices (Marsten, Hogan and
// Blankenship 1975), on the side that keeps them rare.
#pragma once

#include "bound/sides/task.hpp"

namespace pybqp::bound::compact {

// Offers upper sides for boxes of several sizes. False if search is too weak to prove any.
bool try_boxes(Task& task, std::span<const double> relaxed, double gap, Control& control);

}  // namespace pybqp::bound::compact
