// Numbers in text: as programs write them, and as people do.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace pybqp::text {

// The value of a word such as "-1.5e3", correctly rounded; infinite on overflow. NaN if the whole
// word is not a decimal number.
double plain_number(std::string_view word);

// The value of unsigned digits under a decimal point and under a decimal comma; NaN where they
// cannot be read so. The other of '.' and ',', a space or an apostrophe may group the whole part in
// threes (1,234,567) or in the Indian way (12,34,567).
struct Reading {
  double point, comma;
};
Reading both_readings(std::string_view digits);

// The same, only faster, if the word is digits with at most one '.' or ',' between them.
std::optional<Reading> simple_reading(std::string_view word);

// A cell taken apart around its digits: "($1,200.50)" is "($", "1,200.50" and ")".
struct Spelling {
  std::string_view before, digits, after;
};
Spelling spelling(std::string_view cell);

// The words of a text, each as its `plain_number`, without comments and empty lines.
struct Words {
  std::vector<double> values;
  std::vector<std::int32_t> lines;   // the number of each line that has words, from 1
  std::vector<std::int32_t> starts;  // where each such line starts in `values`, then their end
};

// A comment runs from a word that starts with one of `comments` to the end of its line. Throws
// std::length_error past `most` words.
Words split_words(std::string_view text, std::string_view comments, std::size_t most);

}  // namespace pybqp::text
