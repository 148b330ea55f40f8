#include "text/numbers.hpp"

#include <algorithm>
#include <array>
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
constexpr std::array kPowersOfTen = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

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

}  // namespace

double plain_number(std::string_view word) {
  if (take(word, "-") || take(word, "\xE2\x88\x92")) return -unsigned_number(word);
  take(word, "+");
  return unsigned_number(word);
}

std::optional<Reading> simple_reading(std::string_view word) {
  std::uint64_t whole = 0;
  std::size_t mark = word.size();
  for (std::size_t k = 0; k < word.size(); ++k) {
    if (is_digit(word[k])) {
      whole = 10 * whole + (word[k] - '0');
    } else if (mark == word.size() && (word[k] == '.' || word[k] == ',')) {
      mark = k;
    } else {
      return {};
    }
  }
  if (mark == 0 || mark + 1 == word.size()) return {};
  // Few digits and a power of ten are both exact, so that their quotient is correctly rounded.
  const bool exact = word.size() < kPowersOfTen.size();
  if (mark == word.size()) {
    const double value = exact ? double(whole) : unsigned_number(word);
    return Reading{value, value};
  }
  const std::size_t places = word.size() - mark - 1;
  const double decimal = exact ? whole / kPowersOfTen[places] : grouped_number(word, word[mark]);
  const double grouped = places == 3 && mark <= 3 && word[0] != '0' ? double(whole) : kNoNumber;
  return word[mark] == '.' ? Reading{decimal, grouped} : Reading{grouped, decimal};
}

Reading both_readings(std::string_view digits) {
  if (const auto simple = simple_reading(digits)) return *simple;
  return {grouped_number(digits, '.'), grouped_number(digits, ',')};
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
