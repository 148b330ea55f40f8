// `pybqp._core.text`: the scanners behind the file readers.
#include "bindings/convert.hpp"
#include "text/cells.hpp"
#include "text/interner.hpp"
#include "text/numbers.hpp"

namespace pybqp::bindings {
namespace {

using text::Cells;
using Indices = Array<std::int32_t>;

template <class Work>
auto released(Work work) {
  const py::gil_scoped_release release;
  return work();
}

template <std::int32_t Cells::Row::* field>
py::array_t<std::int32_t> of_rows(const Cells& cells) {
  std::vector<std::int32_t> values;
  values.reserve(cells.rows().size());
  for (const auto& row : cells.rows()) values.push_back(row.*field);
  return to_array(std::move(values));
}

py::tuple labels(const Cells& cells, const Indices& rows, const Indices& columns) {
  auto coded = released([&] { return cells.labels(view(rows), view(columns)); });
  return py::make_tuple(to_array(std::move(coded.codes)), coded.words);
}

py::tuple numbers(const Cells& cells, const Indices& rows, const Indices& columns) {
  auto read = released([&] { return cells.numbers(view(rows), view(columns)); });
  return py::make_tuple(to_array(std::move(read.point)), to_array(std::move(read.comma)),
                        to_array(std::move(read.frames.codes)), read.frames.words);
}

py::array_t<std::int32_t> number_words(std::string_view joined) {
  return to_array(released([&] { return text::number_words(joined); }));
}

py::tuple split_words(std::string_view data, std::string_view comments, std::size_t most) {
  auto words = released([&] { return text::split_words(data, comments, most); });
  return py::make_tuple(to_array(std::move(words.values)), to_array(std::move(words.lines)),
                        to_array(std::move(words.starts)));
}

}  // namespace

void bind_text(py::module_ module) {
  using py::literals::operator""_a;
  module.def("number_words", number_words, "joined"_a);
  module.def("split_words", split_words, "text"_a, "comments"_a, "most"_a);
  py::class_<Cells>(module, "Cells")
      .def(py::init([](std::string_view data, char delimiter, std::size_t most) {
             return released([&] { return Cells(data, delimiter, most); });
           }),
           "text"_a, "delimiter"_a, "most"_a)
      .def("lines", of_rows<&Cells::Row::line>)
      .def("widths", of_rows<&Cells::Row::width>)
      .def("filled", of_rows<&Cells::Row::filled>)
      .def("stray_quote", &Cells::stray_quote)
      .def("cell", &Cells::cell, "row"_a, "column"_a)
      .def("labels", labels, "rows"_a, "columns"_a)
      .def("numbers", numbers, "rows"_a, "columns"_a);
}

}  // namespace pybqp::bindings
