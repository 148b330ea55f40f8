#include "text/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace pybqp::text {
namespace {

constexpr double kNoNumber = std::numeric_limits<double>::quiet_NaN();

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v'; }

// Removes the leading digits and returns them.
std::string_view take_digits(std::string_view& text) {
  const auto digits = text.substr(0, std::ranges::find_if_not(text, is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool is_unsigned_decimal(std::string_view word) {
  std::size_t digits = take_digits(word).size();
  if (take(word, ".")) digits += take_digits(word).size();
  if (take(word, "e") || take(word, "E")) {
    if (!take(word, "-")) take(word, "+");
    if (take_digits(word).empty()) return false;
  }
  return digits > 0 && word.empty();
}

double unsigned_number(std::string_view word) {
  if (!is_unsigned_decimal(word)) return kNoNumber;
  double value = 0;
#ifdef __cpp_lib_to_chars
  if (std::from_chars(word.data(), word.data() + word.size(), value).ec == std::errc{}) {
    return value;
  }
#endif
  // A stream is slower, but tells overflow from underflow, and every standard library has it.
  std::istringstream stream{std::string(word)};
  stream.imbue(std::locale::classic());
  stream >> value;
  return stream.fail() && value > 1 ? std::numeric_limits<double>::infinity() : value;
}

// The sign that groups digits at the start of `text`, if there is one.
std::string_view group_sign(std::string_view text, char mark) {
  static constexpr std::string_view kSigns[] = {
      ".", ",", " ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"};
  if (text.empty() || text.front() == mark) return {};
  for (const auto sign : kSigns) {
    if (text.starts_with(sign)) return sign;
  }
  return {};
}

}  // namespace

double plain_number(std::string_view word) {
  if (take(word, "-") || take(word, "\xE2\x88\x92")) return -unsigned_number(word);
  take(word, "+");
  return unsigned_number(word);
}

double grouped_number(std::string_view digits, char mark) {
  std::string_view rest = digits;
  const auto leading = take_digits(rest);
  const auto sign = group_sign(rest, mark);
  if (sign.empty() && (mark == '.' || rest.empty())) return unsigned_number(digits);
  if (!sign.empty() && (leading.empty() || leading.size() > 3 || leading.front() == '0')) {
    return kNoNumber;
  }
  std::string plain(leading);
  while (!sign.empty() && take(rest, sign)) {
    const auto group = take_digits(rest);
    const bool indian = group.size() == 2 && sign == "," && rest.starts_with(sign);
    if (group.size() != 3 && !indian) return kNoNumber;
    plain += group;
  }
  if (take(rest, {&mark, 1})) plain += '.';
  if (rest.starts_with('.')) return kNoNumber;
  return unsigned_number(plain += rest);
}

Spelling spelling(std::string_view cell) {
  std::size_t first = std::ranges::find_if(cell, is_digit) - cell.begin(), last = cell.size();
  if (first == last) return {cell, {}, {}};
  while (!is_digit(cell[last - 1])) --last;
  // The point of ".5" belongs to the number, and that of "Fr.5" to the currency.
  const bool marked = first > 0 && (cell[first - 1] == '.' || cell[first - 1] == ',');
  if (marked && !(first > 1 && is_letter(cell[first - 2]))) --first;
  return {cell.substr(0, first), cell.substr(first, last - first), cell.substr(last)};
}

Words split_words(std::string_view text, std::string_view comments, std::size_t most) {
  Words words;
  std::int32_t line = 1;
  for (std::size_t at = 0; at < text.size();) {
    if (text[at] == '\n' || is_blank(text[at])) {
      line += text[at++] == '\n';
    } else if (comments.find(text[at]) != comments.npos) {
      at = text.find('\n', at);
    } else {
      if (words.values.size() == most) throw std::length_error("too many words");
      if (words.lines.empty() || words.lines.back() != line) {
        words.lines.push_back(line);
        words.starts.push_back(words.values.size());
      }
      const std::size_t start = at;
      while (at < text.size() && text[at] != '\n' && !is_blank(text[at])) ++at;
      words.values.push_back(plain_number(text.substr(start, at - start)));
    }
  }
  words.starts.push_back(words.values.size());
  return words;
}

}  // namespace pybqp::text
