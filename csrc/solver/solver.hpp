// The built-in solver of deterministic problems, and its form as an oracle.
#pragma once

#include "model/constraints.hpp"
#include "model/oracle.hpp"
#include "model/quadratic.hpp"

namespace pybqp {

// These keep the contracts of `Oracle::search` and `Oracle::solve`.
Answer search(const Quadratic& objective, const Constraints& constraints, const Request& request,
              Control& control);
Answer solve(const Quadratic& objective, const Constraints& constraints, const Request& request,
             Control& control);

// The events and the constraints must outlive it.
class BuiltInOracle final : public Oracle {
 public:
  BuiltInOracle(const Events& events, const Constraints& constraints)
      : events_(events), constraints_(constraints) {}

  Answer search(std::span<const double> coefficients, const Request& request,
                Control& control) override {
    return pybqp::search(assemble(events_, coefficients), constraints_, request, control);
  }

  Answer solve(std::span<const double> coefficients, const Request& request,
               Control& control) override {
    return pybqp::solve(assemble(events_, coefficients), constraints_, request, control);
  }

 private:
  const Events& events_;
  const Constraints& constraints_;
};

}  // namespace pybqp
