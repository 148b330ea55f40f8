#include "text/interner.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "text/pages.hpp"

namespace pybqp::text {
namespace {

constexpr std::size_t kBatch = 32;

// A word of up to `kShort` bytes is its own key, and so is found without a look at the text.
constexpr std::size_t kShort = 7;

std::uint64_t key_of(std::string_view word) {
  if (word.size() > kShort) return std::hash<std::string_view>{}(word) | std::uint64_t{1} << 63;
  std::uint64_t key = 0;
  for (const unsigned char c : word) key = key << 8 | c;
  return key;
}

}  // namespace

std::int32_t Interner::code(std::string_view word) { return code(word, key_of(word)); }

void Interner::append_codes(std::span<const std::string_view> words,
                            std::vector<std::int32_t>& codes) {
  std::array<std::uint64_t, kBatch> keys;
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const auto batch = words.subspan(first, std::min(kBatch, words.size() - first));
    for (std::size_t k = 0; k < batch.size(); ++k) {
      keys[k] = key_of(batch[k]);
      __builtin_prefetch(&slots_[home(keys[k])]);
    }
    for (std::size_t k = 0; k < batch.size(); ++k) {
      if (batch[k].size() > kShort) __builtin_prefetch(words_.data() + slots_[home(keys[k])].start);
    }
    for (std::size_t k = 0; k < batch.size(); ++k) codes.push_back(code(batch[k], keys[k]));
  }
}

std::string Interner::joined() && {
  if (!words_.empty()) words_.pop_back();
  return std::move(words_);
}

std::size_t Interner::home(std::uint64_t key) const {
  constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;
  key *= kGolden;
  return (key ^ key >> 32) * kGolden >> (64 - bits_);
}

std::size_t Interner::after(std::size_t at) const { return (at + 1) & (slots_.size() - 1); }

std::int32_t Interner::code(std::string_view word, std::uint64_t key) {
  std::size_t at = home(key);
  for (; slots_[at].code >= 0; at = after(at)) {
    const Slot& slot = slots_[at];
    if (slot.key != key) continue;
    if (word.size() <= kShort || word == words_.data() + slot.start) return slot.code;
  }
  slots_[at] = {key, static_cast<std::uint32_t>(words_.size()), count_};
  words_.append(word).push_back('\0');
  if (2 * std::size_t(++count_) > slots_.size()) grow();
  return count_ - 1;
}

// A home is the top bits of a hash, so that the slots move in order.
void Interner::grow() {
  const auto old = std::exchange(slots_, {});
  reserve_pages(slots_, std::size_t{1} << ++bits_);
  slots_.resize(std::size_t{1} << bits_);
  for (const Slot slot : old) {
    if (slot.code < 0) continue;
    std::size_t at = home(slot.key);
    while (slots_[at].code >= 0) at = after(at);
    slots_[at] = slot;
  }
}

std::vector<std::int32_t> number_words(std::string_view joined) {
  Interner interner;
  std::vector<std::int32_t> codes;
  std::vector<std::string_view> batch;
  for (std::size_t at = 0; at <= joined.size();) {
    for (batch.clear(); at <= joined.size() && batch.size() < kBatch;) {
      const std::size_t end = std::min(joined.find('\0', at), joined.size());
      batch.push_back(joined.substr(at, end - at));
      at = end + 1;
    }
    interner.append_codes(batch, codes);
  }
  return codes;
}

}  // namespace pybqp::text
