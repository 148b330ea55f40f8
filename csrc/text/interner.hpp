// Numbers distinct words from 0, in the order in which they first appear.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pybqp::text {

// No word holds a zero byte, and together they are shorter than 4 GiB.
class Interner {
 public:
  std::int32_t code(std::string_view word);

  // The same for many words, which waits for memory far less often.
  void append_codes(std::span<const std::string_view> words, std::vector<std::int32_t>& codes);

  // The distinct words, with a zero byte between each two.
  std::string joined() &&;

 private:
  struct Slot {
    std::uint64_t key = 0;
    std::uint32_t start = 0;
    std::int32_t code = -1;
  };

  std::size_t home(std::uint64_t key) const;
  std::size_t after(std::size_t at) const;
  std::int32_t code(std::string_view word, std::uint64_t key);
  void grow();

  int bits_ = 4;
  std::vector<Slot> slots_ = std::vector<Slot>(1 << bits_);  // open addressing
  std::string words_;                                        // each ends in a zero byte
  std::int32_t count_ = 0;
};

// The code of each word of a text in which zero bytes separate them.
std::vector<std::int32_t> number_words(std::string_view joined);

}  // namespace pybqp::text
