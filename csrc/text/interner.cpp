#include "text/interner.hpp"

#include <algorithm>
#include <array>
#include <functional>

namespace pybqp::text {
namespace {

constexpr std::size_t kBatch = 32;

std::uint32_t hash_of(std::string_view word) {
  return static_cast<std::uint32_t>(std::hash<std::string_view>{}(word));
}

}  // namespace

std::int32_t Interner::code(std::string_view word) { return code(word, hash_of(word)); }

void Interner::append_codes(std::span<const std::string_view> words,
                            std::vector<std::int32_t>& codes) {
  std::array<std::uint32_t, kBatch> hashes;
  for (std::size_t first = 0; first < words.size(); first += kBatch) {
    const auto batch = words.subspan(first, std::min(kBatch, words.size() - first));
    for (std::size_t k = 0; k < batch.size(); ++k) {
      hashes[k] = hash_of(batch[k]);
      __builtin_prefetch(&slots_[home(hashes[k])]);
    }
    for (std::size_t k = 0; k < batch.size(); ++k) {
      __builtin_prefetch(words_.data() + slots_[home(hashes[k])].start);
    }
    for (std::size_t k = 0; k < batch.size(); ++k) codes.push_back(code(batch[k], hashes[k]));
  }
}

std::string Interner::joined() && {
  if (!words_.empty()) words_.pop_back();
  return std::move(words_);
}

std::int32_t Interner::code(std::string_view word, std::uint32_t hash) {
  std::size_t at = home(hash);
  for (; slots_[at].code >= 0; at = home(at + 1)) {
    const Slot& slot = slots_[at];
    if (slot.hash == hash && word == words_.data() + slot.start) return slot.code;
  }
  slots_[at] = {hash, static_cast<std::uint32_t>(words_.size()), count_};
  words_.append(word).push_back('\0');
  if (2 * std::size_t(++count_) > slots_.size()) grow();
  return count_ - 1;
}

void Interner::grow() {
  for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
    if (slot.code < 0) continue;
    std::size_t at = home(slot.hash);
    while (slots_[at].code >= 0) at = home(at + 1);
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
