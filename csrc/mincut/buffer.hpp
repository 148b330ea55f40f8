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
  explicit Buffer(std::size_t size = 0) : data_(static_cast<T*>(allocate(size * sizeof(T)))) {
    if (!data_) throw std::bad_alloc();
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
    return std::malloc(bytes + 1);
  }

  std::unique_ptr<T, Free> data_;
};

}  // namespace pybqp
