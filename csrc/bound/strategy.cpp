#include "bound/strategy.hpp"

#include "bound/generation.hpp"
#include "bound/swarm.hpp"
#include "bound/tune.hpp"

namespace pybqp::bound {

using End = Generation::End;

void raise_lower(Task& task, Control& control) { Generation(task, kInfinity).converge(1e10, control); }

Status close_gap(Task& task, bool, Control& control) {
  Swarm swarm(task);
  while (swarm.size() < P("SK", 128) && !control.stopped()) swarm.step(P("SE", 0.25), control);
  if (getenv("NOPROOF")) fprintf(stderr, "swarm calls %lu lower %g; ", task.salt, task.ledger.lower());
  Generation generation(task, P("ES", 1) * swarm.estimate());
  End end = End::converged;
  while (end == End::converged) {
    end = generation.converge(1e10, control);
    if (end == End::converged) end = generation.prove(control);
  }
  if (task.closed()) return Status::optimal;
  return control.stopped() ? control.reason() : Status::iteration_limit;
}

}  // namespace pybqp::bound
