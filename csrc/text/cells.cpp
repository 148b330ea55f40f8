#include "text/cells.hpp"

#include <algorithm>
#include <stdexcept>

#include "text/interner.hpp"
#include "text/numbers.hpp"

namespace pybqp::text {

class Cells::Splitter {
 public:
  Splitter(std::string_view text, char delimiter, std::size_t most, Cells& cells)
      : text_(text), delimiter_(delimiter), room_(most), cells_(cells) {}

  void split() {
    for (; at_ < text_.size(); ++at_, ++line_) {
      if (text_[at_] != '\n') read_row();
    }
  }

 private:
  // The end of the text reads as the end of a line.
  char next() const { return at_ < text_.size() ? text_[at_] : '\n'; }

  bool ends_cell(char c) const {
    return c == delimiter_ || c == '\n' || (delimiter_ == ' ' && c == '\t');
  }

  bool is_padding(char c) const {
    return c == ' ' || c == '\r' || (c == '\t' && delimiter_ != '\t');
  }

  void skip_padding() {
    while (is_padding(next())) ++at_;
  }

  void read_row() {
    auto& bounds = cells_.bounds_;
    Row row{line_, 0, 0, static_cast<std::uint32_t>(bounds.size() - 1)};
    while (true) {
      if (room_-- == 0) throw std::length_error("too many cells");
      read_cell();
      ++row.width;
      if (cells_.text_.size() > bounds.back()) {
        bounds.resize(row.first + row.width, std::uint32_t{bounds.back()});
        bounds.push_back(cells_.text_.size());
        row.filled = row.width;
      }
      if (next() == '\n') break;
      ++at_;
    }
    if (row.filled > 0) cells_.rows_.push_back(row);
  }

  void read_cell() {
    auto& out = cells_.text_;
    skip_padding();
    if (next() == '"') read_quoted();
    const std::size_t start = at_;
    while (!ends_cell(next())) ++at_;
    out.append(text_.substr(start, at_ - start));
    while (out.size() > cells_.bounds_.back() && is_padding(out.back())) out.pop_back();
  }

  void read_quoted() {
    const std::int32_t opened = line_;
    bool closed = false;
    ++at_;
    skip_padding();
    while (at_ < text_.size() && !closed) {
      const char c = text_[at_++];
      closed = c == '"' && next() != '"';
      if (!closed) cells_.text_ += c;
      at_ += c == '"' && !closed;
      line_ += c == '\n';
    }
    // Text right after a closing quote on a later line shows that the two do not belong together.
    const bool swallowed = line_ != opened && !ends_cell(next()) && !is_padding(next());
    if ((!closed || swallowed) && cells_.stray_quote_ == 0) cells_.stray_quote_ = opened;
  }

  std::string_view text_;
  char delimiter_;
  std::size_t room_;
  Cells& cells_;
  std::size_t at_ = 0;
  std::int32_t line_ = 1;
};

Cells::Cells(std::string_view text, char delimiter, std::size_t most) {
  text_.reserve(text.size());
  Splitter(text, delimiter, most, *this).split();
}

std::string_view Cells::cell(std::int32_t row, std::int32_t column) const {
  const Row& cells = rows_.at(row);
  if (column < 0 || column >= cells.filled) return {};
  const std::uint32_t* bound = &bounds_[cells.first + column];
  return {text_.data() + bound[0], bound[1] - bound[0]};
}

Coded Cells::labels(std::span<const std::int32_t> rows,
                    std::span<const std::int32_t> columns) const {
  Interner words;
  words.code("");
  std::vector<std::int32_t> codes;
  codes.reserve(rows.size() * columns.size());
  for (const auto row : rows) {
    for (const auto column : columns) {
      const auto word = cell(row, column);
      codes.push_back(word.empty() ? 0 : words.code(word));
    }
  }
  return {std::move(codes), std::move(words).words()};
}

Readings Cells::numbers(std::span<const std::int32_t> rows,
                        std::span<const std::int32_t> columns) const {
  const std::size_t size = rows.size() * columns.size();
  Readings readings{std::vector<double>(size, 1), std::vector<double>(size, 1), {}};
  readings.frames.codes.resize(size);
  Interner frames;
  frames.code("");
  const std::int32_t bare = frames.code("0");
  std::string frame;
  for (std::size_t k = 0; k < size; ++k) {
    const auto word = cell(rows[k / columns.size()], columns[k % columns.size()]);
    if (word.empty()) continue;
    const auto [before, digits, after] = spelling(word);
    if (digits.size() == word.size()) {
      readings.frames.codes[k] = bare;
    } else {
      frame.assign(before).append(digits.empty() ? "" : "0").append(after);
      readings.frames.codes[k] = frames.code(frame);
    }
    if (digits.empty()) continue;
    const bool marked = std::ranges::any_of(digits, [](char c) { return c == '.' || c == ','; });
    readings.point[k] = grouped_number(digits, '.');
    readings.comma[k] = marked ? grouped_number(digits, ',') : readings.point[k];
  }
  readings.frames.words = std::move(frames).words();
  return readings;
}

}  // namespace pybqp::text
