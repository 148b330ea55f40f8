#include "text/cells.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "text/interner.hpp"
#include "text/numbers.hpp"
#include "text/pages.hpp"

namespace pybqp::text {

class Cells::Splitter {
 public:
  Splitter(std::string_view text, char delimiter, std::size_t most, Cells& cells)
      : at_(text.data()), end_(at_ + text.size()), room_(most), cells_(cells) {
    for (const unsigned char c : {delimiter, '\n', delimiter == ' ' ? '\t' : '\n'}) ends_[c] = true;
    for (const unsigned char c : {' ', '\r', delimiter == '\t' ? ' ' : '\t'}) pads_[c] = true;
    reserve_pages(cells.text_, text.size());
    cells.text_.resize(text.size());
    // Room that stays untouched costs nothing.
    reserve_pages(cells.rows_, std::min(text.size(), most) / 8);
    reserve_pages(cells.bounds_, std::min(text.size(), most) / 2);
  }

  void split() {
    for (; at_ < end_; at_ += at_ < end_, ++line_) {
      if (*at_ != '\n') read_row();
    }
  }

 private:
  // The end of the text reads as the end of a line.
  char next() const { return at_ < end_ ? *at_ : '\n'; }

  bool ends_cell(unsigned char c) const { return ends_[c]; }
  bool is_padding(unsigned char c) const { return pads_[c]; }

  void skip_padding() {
    while (is_padding(next())) ++at_;
  }

  void read_row() {
    auto& bounds = cells_.bounds_;
    Row row{line_, 0, 0, static_cast<std::uint32_t>(bounds.size() - 1)};
    while (true) {
      if (room_-- == 0) throw std::length_error("too many cells");
      const std::uint32_t start = bounds.back(), end = read_cell(start);
      ++row.width;
      if (end > start) {
        while (++row.filled < row.width) bounds.push_back(start);
        bounds.push_back(end);
      }
      if (next() == '\n') break;
      ++at_;
    }
    if (row.filled > 0) cells_.rows_.push_back(row);
  }

  // Copies a cell to `start` in the cells' text, and returns where it ends there.
  std::uint32_t read_cell(std::uint32_t start) {
    char* const first = cells_.text_.data() + start;
    skip_padding();
    char* out = next() == '"' ? read_quoted(first) : first;
    const char *at = at_, *const end = end_;
    while (at < end && !ends_cell(*at)) *out++ = *at++;
    at_ = at;
    while (out > first && is_padding(out[-1])) --out;
    return start + (out - first);
  }

  char* read_quoted(char* out) {
    const std::int32_t opened = line_;
    bool closed = false;
    ++at_;
    skip_padding();
    while (at_ < end_ && !closed) {
      const char c = *at_++;
      closed = c == '"' && next() != '"';
      if (!closed) *out++ = c;
      at_ += c == '"' && !closed;
      line_ += c == '\n';
    }
    // Text right after a closing quote on a later line shows that the two do not belong together.
    const bool swallowed = line_ != opened && !ends_cell(next()) && !is_padding(next());
    if ((!closed || swallowed) && cells_.stray_quote_ == 0) cells_.stray_quote_ = opened;
    return out;
  }

  const char *at_, *end_;
  std::array<bool, 256> ends_{}, pads_{};
  std::size_t room_;
  Cells& cells_;
  std::int32_t line_ = 1;
};

Cells::Cells(std::string_view text, char delimiter, std::size_t most) {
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
  constexpr std::size_t kRowsAtOnce = 64;
  Interner words;
  words.code("");
  std::vector<std::int32_t> codes;
  reserve_pages(codes, rows.size() * columns.size());
  std::vector<std::string_view> batch;
  for (std::size_t first = 0; first < rows.size(); first += kRowsAtOnce) {
    batch.clear();
    for (const auto row : rows.subspan(first, std::min(kRowsAtOnce, rows.size() - first))) {
      for (const auto column : columns) batch.push_back(cell(row, column));
    }
    words.append_codes(batch, codes);
  }
  return {std::move(codes), std::move(words).joined()};
}

Readings Cells::numbers(std::span<const std::int32_t> rows,
                        std::span<const std::int32_t> columns) const {
  Readings readings;
  auto& codes = readings.frames.codes;
  const std::size_t size = rows.size() * columns.size();
  reserve_pages(readings.point, size);
  reserve_pages(readings.comma, size);
  reserve_pages(codes, size);
  Interner frames;
  const std::int32_t empty = frames.code(""), bare = frames.code("0");
  std::string frame;
  for (const auto row : rows) {
    for (const auto column : columns) {
      const auto word = cell(row, column);
      const bool negative = word.starts_with('-');
      Reading reading{1, 1};
      if (word.empty()) {
        codes.push_back(empty);
      } else if (const auto simple = simple_reading(word.substr(negative))) {
        const double sign = 1 - 2 * negative;
        reading = {sign * simple->point, sign * simple->comma};
        codes.push_back(bare);
      } else {
        const auto [before, digits, after] = spelling(word);
        if (!digits.empty()) reading = both_readings(digits);
        frame.assign(before).append(digits.empty() ? "" : "0").append(after);
        codes.push_back(frames.code(frame));
      }
      readings.point.push_back(reading.point);
      readings.comma.push_back(reading.comma);
    }
  }
  readings.frames.words = std::move(frames).joined();
  return readings;
}

}  // namespace pybqp::text
