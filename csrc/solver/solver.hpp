// The built-in solver of deterministic problems, and its form as an oracle.
#pragma once

#include "model/oracle.hpp"
#include "presolve/structure.hpp"

namespace pybqp {

// These keep the contracts of `Oracle::search` and `Oracle::solve`, for the objective
// constant + sum of coefficients[t] e_t(x).
Answer search(const Events& events, std::span<const double> coefficients, double constant,
              const Structure& structure, const Request& request, Control& control);
Answer solve(const Events& events, std::span<const double> coefficients, double constant,
             const Structure& structure, const Request& request, Control& control);

// The events and the constraints must outlive it.
class BuiltInOracle final : public Oracle {
 public:
  BuiltInOracle(const Events& events, const Constraints& constraints)
      : events_(events), structure_(events.variables, constraints) {}

  Abilities abilities() const override { return {true, true}; }
  const Structure* structure() const override { return &structure_; }

  Answer search(std::span<const double> coefficients, const Request& request,
                Control& control) override {
    return pybqp::search(events_, coefficients, 0, structure_, request, control);
  }

  Answer solve(std::span<const double> coefficients, const Request& request,
               Control& control) override {
    return pybqp::solve(events_, coefficients, 0, structure_, request, control);
  }

 private:
  const Events& events_;
  Structure structure_;
};

}  // namespace pybqp
