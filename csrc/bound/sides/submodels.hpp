// A model's independent parts: the components of the graph of its terms and rows.
// φ is the sum of theirs, and any coupling of their mixtures is a mixture of the whole.
#pragma once

#include <memory>
#include <vector>

#include "model/model.hpp"

namespace pybqp::bound {

// Owns the arrays that `model` views, but for the laws' tables, so it stays where it is made.
struct Submodel {
  std::vector<std::int32_t> variables;  // in the whole, ascending
  std::vector<std::size_t> terms;
  Model model;  // with no offset

  std::vector<std::int32_t> first, second;
  std::vector<std::uint8_t> differ;
  std::vector<Family> family;
  std::vector<double> parameters, factor;
};

// The parts by ascending size, or none if the model is connected. Variables in no term and no row
// belong to no part, and rows with no variable are left out.
std::vector<std::unique_ptr<Submodel>> split(const Model& model);

}  // namespace pybqp::bound
