#include "bound/strategy.hpp"

#include "bound/generation.hpp"

namespace pybqp::bound {

using End = Generation::End;

void raise_lower(Task& task, Control& control) { Generation(task).converge(1e10, control); }

Status close_gap(Task& task, bool, Control& control) {
  Generation generation(task);
  End end = End::converged;
  while (end == End::converged) {
    end = generation.converge(1e10, control);
    if (end == End::converged) end = generation.prove(control);
  }
  if (task.closed()) return Status::optimal;
  return control.stopped() ? control.reason() : Status::iteration_limit;
}

}  // namespace pybqp::bound
