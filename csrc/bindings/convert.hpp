// What the binding files share: array conversion, the bound model, and calls without the GIL.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <exception>
#include <memory>
#include <span>
#include <vector>

#include "model/model.hpp"
#include "model/oracle.hpp"

namespace pybqp::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

// Hands a vector's storage to NumPy.
template <class T>
py::array_t<T> to_array(std::vector<T> values) {
  auto* owner = new std::vector<T>(std::move(values));
  const py::capsule base(owner, [](void* p) { delete static_cast<std::vector<T>*>(p); });
  return py::array_t<T>(owner->size(), owner->data(), base);
}

// Points as the rows of a matrix, and back.
py::array_t<std::uint8_t> to_rows(std::span<const Point> points, int variables);
std::vector<Point> from_rows(const Array<std::uint8_t>& rows, int variables);

const char* name(Status status);

// Views of a `pybqp.marginals._laws.Laws`, with the arrays kept alive.
struct HeldLaws {
  explicit HeldLaws(const py::handle& source);

  Array<std::uint8_t> family;
  Array<double> parameters, factor, tables;
  Laws laws;
};

// Views of a `pybqp._problems.model.Model`, with the arrays kept alive and every index checked.
struct HeldModel {
  explicit HeldModel(const py::handle& source);

  // The user's oracle if there is one, else the built-in solver. Make and drop it with the GIL.
  std::unique_ptr<Oracle> oracle() const;

  Array<std::int32_t> first, second;
  Array<std::uint8_t> differ;
  HeldLaws laws;
  py::object callback;
  Model model;
};

// Runs `work` without the GIL, under the limits of a `pybqp._runtime.run.Run`. Ctrl-C stops the
// work and sets `run.interrupted`; any other exception from a signal handler or a progress callback
// is thrown here afterwards.
void compute(const py::handle& run, const std::function<void(Control&)>& work);

}  // namespace pybqp::bindings
