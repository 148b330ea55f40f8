// Scanning a large file spends much of its time on page faults, and huge pages save most of them.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace pybqp::text {

// `reserve` on an empty vector or string, in huge pages where the system has them.
template <class Container>
void reserve_pages(Container& container, std::size_t size) {
  container.reserve(size);
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kPage = 1 << 21;
  const auto start = reinterpret_cast<std::uintptr_t>(container.data());
  const auto first = (start + kPage - 1) / kPage * kPage;
  const auto last = (start + size * sizeof(*container.data())) / kPage * kPage;
  if (first < last) madvise(reinterpret_cast<void*>(first), last - first, MADV_HUGEPAGE);
#endif
}

}  // namespace pybqp::text
