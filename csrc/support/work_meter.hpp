// Counts one thread's work, in arcs visited, and looks at the clock only every so often.
#pragma once

#include <cstdint>

#include "support/control.hpp"

namespace pybqp {

class WorkMeter {
 public:
  explicit WorkMeter(Control& control) : control_(control) {}

  void count(std::int64_t work) { work_ += work; }
  std::int64_t work() const { return work_; }

  bool stopped() {
    if (work_ >= next_look_ && !stopped_) {
      stopped_ = control_.stopped();
      next_look_ = work_ + kInterval;
    }
    return stopped_;
  }

 private:
  static constexpr std::int64_t kInterval = 1 << 16;

  Control& control_;
  std::int64_t work_ = 0, next_look_ = 0;
  bool stopped_ = false;
};

}  // namespace pybqp
