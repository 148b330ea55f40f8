// Delimited text as rows of cells.
//
// Quoting is that of spreadsheets: a quoted cell may hold delimiters, line ends and doubled quotes.
// Cells lose their outer blanks, and empty rows are left out. A column is handed over as arrays
// and its few distinct strings, so that the caller never works cell by cell.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pybqp::text {

// Cell k reads word `codes[k]`. Zero bytes separate the words, and word 0 is the empty one.
struct Coded {
  std::vector<std::int32_t> codes;
  std::string words;
};

// The digits of each cell under a decimal point and under a decimal comma, or 1 if it has none,
// and its frame: the cell with "0" in place of its digits, such as "($0)". The minus sign of a
// simple number goes with its digits.
struct Readings {
  std::vector<double> point, comma;
  Coded frames;
};

class Cells {
 public:
  struct Row {
    std::int32_t line;    // where it starts, from 1
    std::int32_t width;   // its cells
    std::int32_t filled;  // its cells up to the last that is not empty
    std::uint32_t first;  // the index of its first cell
  };

  // `text` is shorter than 2 GiB and has no zero byte. A space as `delimiter` stands for any run of
  // blanks. Throws std::length_error past `most` cells.
  Cells(std::string_view text, char delimiter, std::size_t most);

  std::span<const Row> rows() const { return rows_; }

  // The line of the first quote that is never properly closed, or 0.
  std::int32_t stray_quote() const { return stray_quote_; }

  // Empty past the row's end. Throws std::out_of_range for a row that does not exist.
  std::string_view cell(std::int32_t row, std::int32_t column) const;

  // The cells at the given rows and columns, row by row.
  Coded labels(std::span<const std::int32_t> rows, std::span<const std::int32_t> columns) const;
  Readings numbers(std::span<const std::int32_t> rows, std::span<const std::int32_t> columns) const;

 private:
  class Splitter;

  std::string text_;
  std::vector<std::uint32_t> bounds_{0};  // cell k is text_[bounds_[k], bounds_[k + 1])
  std::vector<Row> rows_;
  std::int32_t stray_quote_ = 0;
};

}  // namespace pybqp::text
