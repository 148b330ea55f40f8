#include "marginals/discrete.hpp"

#include "support/numeric.hpp"

namespace pybqp::marginals {
namespace {

void merge(std::vector<Laws::Atom>& atoms) {
  std::erase_if(atoms, [](const Laws::Atom& atom) { return !(atom.mass > 0); });
  std::ranges::sort(atoms, {}, &Laws::Atom::value);
  std::size_t kept = 0;
  for (std::size_t k = 0; k < atoms.size();) {
    const double value = atoms[k].value;
    Sum mass;
    do {
      mass += atoms[k++].mass;
    } while (k < atoms.size() && atoms[k].value == value);
    atoms[kept++] = {value, mass.value()};
  }
  atoms.resize(kept);
}

}  // namespace

double Discrete::tabulate(std::vector<Laws::Atom>& atoms, std::vector<double>& tables) {
  merge(atoms);
  if (atoms.empty()) atoms.push_back({0, 1});
  const std::size_t size = atoms.size();
  Sum total, moment;
  for (const auto& [value, mass] : atoms) {
    total += mass;
    moment += mass * value;
  }

  tables.resize(tables.size() + kColumns * size);
  double* const table = tables.data() + tables.size() - kColumns * size;
  const auto cell = [&](int column, std::size_t k) -> double& { return table[column * size + k]; };
  Sum below, shortfall;
  for (std::size_t k = 0; k < size; ++k) {
    if (k > 0) shortfall += cell(2, k - 1) * (atoms[k].value - atoms[k - 1].value);
    below += atoms[k].mass;
    cell(0, k) = atoms[k].value;
    cell(1, k) = atoms[k].mass / total.value();
    cell(2, k) = below.value() / total.value();
    cell(5, k) = shortfall.value();
  }
  Sum over, surplus;
  for (std::size_t k = size - 1; k > 0; --k) {
    over += atoms[k].mass;
    cell(3, k - 1) = over.value() / total.value();
    surplus += cell(3, k - 1) * (atoms[k].value - atoms[k - 1].value);
    cell(4, k - 1) = surplus.value();
  }
  return std::clamp(moment.value() / total.value(), atoms.front().value, atoms.back().value);
}

std::vector<Laws::Kink> Discrete::kinks() const {
  std::vector<Laws::Kink> found;
  for (std::size_t k = size_ - 1; k > 0; --k) {
    found.push_back({over()[k - 1], up_to()[k - 1], value()[k], value()[k - 1]});
  }
  return found;
}

std::vector<Laws::Atom> Discrete::atoms() const {
  std::vector<Laws::Atom> found;
  for (std::size_t k = 0; k < size_; ++k) found.push_back({value()[k], mass()[k]});
  return found;
}

}  // namespace pybqp::marginals
