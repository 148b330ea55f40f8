// A large array that starts uninitialised, so that each page is first touched by the thread that
// fills it. Huge pages, where the system has them, save most of the page faults.
#pragma once

#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace pybqp {

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size) { reserve(size); }

  // Makes room for `size` entries. If that takes new memory, the old entries are lost.
  void reserve(std::size_t size) {
    if (size <= capacity_) return;
    capacity_ = 0;
    data_.reset();
    data_.reset(static_cast<T*>(allocate(size * sizeof(T))));
    if (!data_) throw std::bad_alloc();
    capacity_ = size;
  }

  T& operator[](std::size_t k) { return data_.get()[k]; }
  const T& operator[](std::size_t k) const { return data_.get()[k]; }
  T* data() { return data_.get(); }

 private:
  struct Free {
    void operator()(T* data) const { std::free(data); }
  };

  static void* allocate(std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t kPage = 1 << 21;
    if (bytes >= kPage) {
      bytes = (bytes + kPage - 1) / kPage * kPage;
      void* data = std::aligned_alloc(kPage, bytes);
      if (data) madvise(data, bytes, MADV_HUGEPAGE);
      return data;
    }
#endif
    return std::malloc(bytes);
  }

  std::unique_ptr<T, Free> data_;
  std::size_t capacity_ = 0;
};

}  // namespace pybqp
