// What is known about one feasible set. Each kind of structure is looked for once, on first use.
#pragma once

#include <mutex>
#include <optional>
#include <tuple>

#include "presolve/assignment.hpp"
#include "presolve/network.hpp"
#include "presolve/precedence.hpp"
#include "presolve/rows.hpp"

namespace pybqp {

// Safe from several threads. The constraints must outlive it.
class Structure {
 public:
  Structure(int variables, const Constraints& constraints)
      : variables_(variables), constraints_(constraints) {}

  int variables() const { return variables_; }
  const Constraints& constraints() const { return constraints_; }

  // Null if the set is not of this kind. For `PresolvedRows`, that means that it is empty.
  template <class Kind>
  const Kind* find() const {
    auto& slot = std::get<Slot<Kind>>(slots_);
    std::call_once(slot.once, [&] { slot.found = Kind::recognise(*this); });
    return slot.found ? &*slot.found : nullptr;
  }

 private:
  template <class Kind>
  struct Slot {
    std::once_flag once;
    std::optional<Kind> found;
  };
  template <class... Kinds>
  using Slots = std::tuple<Slot<Kinds>...>;

  int variables_;
  const Constraints& constraints_;
  // A kind has a static `recognise`, which takes this class and returns an optional of itself.
  mutable Slots<PresolvedRows, Precedence, Assignment, FlowNetwork> slots_;
};

}  // namespace pybqp
