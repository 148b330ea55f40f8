// Numbers distinct strings from 0, in the order in which they first appear.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pybqp::text {

class Interner {
 public:
  std::int32_t code(std::string_view word) {
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>{}(word));
    std::size_t at = hash & mask();
    for (; slots_[at].code >= 0; at = (at + 1) & mask()) {
      if (slots_[at].hash == hash && words_[slots_[at].code] == word) return slots_[at].code;
    }
    const auto code = static_cast<std::int32_t>(words_.size());
    slots_[at] = {hash, code};
    words_.emplace_back(word);
    if (2 * words_.size() > slots_.size()) grow();
    return code;
  }

  std::vector<std::string> words() && { return std::move(words_); }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::int32_t code = -1;
  };

  std::size_t mask() const { return slots_.size() - 1; }

  void grow() {
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.code < 0) continue;
      std::size_t at = slot.hash & mask();
      while (slots_[at].code >= 0) at = (at + 1) & mask();
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  // open addressing; the size is a power of two
  std::vector<std::string> words_;
};

}  // namespace pybqp::text
