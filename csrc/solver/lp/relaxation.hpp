// Bounds from the linear relaxation, for any rows and any objective.
#pragma once

#include "solver/lp/program.hpp"
#include "solver/tree/relaxation.hpp"

namespace pybqp {

// The system and the program must outlive it.
std::unique_ptr<Relaxation> linear_relaxation(const PresolvedRows& system,
                                              const LinearProgram& program,
                                              std::unique_ptr<DualMethod> method);

}  // namespace pybqp
