// The functions of the laws, over arrays whose last axis runs through the terms.
#include "bindings/convert.hpp"
#include "marginals/discrete.hpp"
#include "marginals/tabulated.hpp"

namespace pybqp::bindings {
namespace {

using Numbers = Array<double>;

template <class T>
auto of_term(T (Laws::*function)(std::size_t) const) {
  return [function](const py::handle& source) {
    const HeldLaws held(source);
    py::array_t<T> result(held.laws.size());
    T* out = result.mutable_data();
    for (std::size_t t = 0; t < held.laws.size(); ++t) out[t] = (held.laws.*function)(t);
    return result;
  };
}

py::array_t<double> like(const Numbers& array) {
  return py::array_t<double>(std::vector(array.shape(), array.shape() + array.ndim()));
}

// Calls visit(t, k) without the GIL for each entry k of `array`, which belongs to term t.
void for_entries(const Laws& laws, const Numbers& array, auto visit) {
  if (array.ndim() == 0 || array.shape(array.ndim() - 1) != std::ssize(laws.family)) {
    throw py::value_error("the last axis must have one entry a term");
  }
  const std::size_t size = array.size(), terms = laws.size();
  const py::gil_scoped_release released;
  for (std::size_t row = 0; row < size; row += terms) {
    for (std::size_t t = 0; t < terms; ++t) visit(t, row + t);
  }
}

auto of_chance(double (Laws::*function)(std::size_t, double, double) const) {
  return [function](const py::handle& source, const Numbers& p, const Numbers& q) {
    if (p.size() != q.size()) throw py::value_error("p and q must have the same shape");
    const HeldLaws held(source);
    auto result = like(p);
    double* out = result.mutable_data();
    const double *ps = p.data(), *qs = q.data();
    for_entries(held.laws, p, [&](std::size_t t, std::size_t k) {
      out[k] = (held.laws.*function)(t, ps[k], qs[k]);
    });
    return result;
  };
}

py::array_t<double> penalty(const py::handle& source, const Numbers& r) {
  const HeldLaws held(source);
  auto result = like(r);
  double* out = result.mutable_data();
  const double* rs = r.data();
  for_entries(held.laws, r,
              [&](std::size_t t, std::size_t k) { out[k] = held.laws.penalty(t, rs[k]); });
  return result;
}

py::tuple above(const py::handle& source, const Numbers& r) {
  const HeldLaws held(source);
  auto p = like(r), q = like(r);
  double *ps = p.mutable_data(), *qs = q.mutable_data();
  const double* rs = r.data();
  for_entries(held.laws, r, [&](std::size_t t, std::size_t k) {
    const Laws::Chance chance = held.laws.above(t, rs[k]);
    ps[k] = chance.p;
    qs[k] = chance.q;
  });
  return py::make_tuple(p, q);
}

// Each term's records as consecutive rows of one matrix, and the row at which each term starts.
template <class Record>
auto listing(std::vector<Record> (Laws::*function)(std::size_t) const) {
  return [function](const py::handle& source) {
    const HeldLaws held(source);
    std::vector<std::int64_t> start = {0};
    std::vector<Record> records;
    for (std::size_t t = 0; t < held.laws.size(); ++t) {
      for (const Record& record : (held.laws.*function)(t)) records.push_back(record);
      start.push_back(std::ssize(records));
    }
    const py::array_t<double> rows({records.size(), sizeof(Record) / sizeof(double)},
                                   reinterpret_cast<const double*>(records.data()));
    return py::make_tuple(to_array(std::move(start)), rows);
  };
}

py::tuple tabulate_atoms(const Numbers& values, const Numbers& masses) {
  if (values.ndim() != 2 || masses.ndim() != 2 || masses.shape(1) != values.shape(1) ||
      (masses.shape(0) != 1 && masses.shape(0) != values.shape(0))) {
    throw py::value_error("the values and masses of the atoms do not match");
  }
  const std::size_t count = values.shape(0), size = values.shape(1);
  const std::size_t stride = masses.shape(0) == 1 ? 0 : size;
  const double *value = values.data(), *mass = masses.data();
  std::vector<double> parameters(4 * count), tables;
  std::vector<Laws::Atom> atoms;
  for (std::size_t t = 0; t < count; ++t) {
    atoms.clear();
    for (std::size_t k = 0; k < size; ++k) {
      atoms.push_back({value[t * size + k], mass[t * stride + k]});
    }
    parameters[4 * t] = static_cast<double>(tables.size());
    parameters[4 * t + 2] = marginals::Discrete::tabulate(atoms, tables);
    parameters[4 * t + 1] = static_cast<double>(atoms.size());
  }
  return py::make_tuple(to_array(std::move(parameters)), to_array(std::move(tables)));
}

}  // namespace

void bind_laws(py::module_ module) {
  module.attr("DISTANCE_TERMS") = marginals::Tabulated::kDistanceTerms;
  module.attr("INTEGRAL_TERMS") = marginals::Tabulated::kIntegralTerms;
  module.def("mean", of_term(&Laws::mean));
  module.def("lowest", of_term(&Laws::lowest));
  module.def("highest", of_term(&Laws::highest));
  module.def("is_constant", of_term(&Laws::is_constant));
  module.def("has_kinks", of_term(&Laws::has_kinks));
  module.def("kinks", listing(&Laws::kinks));
  module.def("atoms", listing(&Laws::atoms));
  module.def("penalty", penalty);
  module.def("above", above);
  module.def("excess", of_chance(&Laws::excess));
  module.def("tail", of_chance(&Laws::tail));
  module.def("slope", of_chance(&Laws::slope));
  module.def("curvature", of_chance(&Laws::curvature));
  module.def("tabulate_atoms", tabulate_atoms);
}

}  // namespace pybqp::bindings
