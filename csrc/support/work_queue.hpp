// Open subproblems that several threads share, the most urgent first.
#pragma once

#include <algorithm>
#include <cassert>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

#include "support/control.hpp"

namespace pybqp {

// Every other call needs the lock, which also serves for whatever the threads share beside it.
template <class Item, class Less = std::less<>>
class WorkQueue {
 public:
  using Lock = std::unique_lock<std::mutex>;

  Lock lock() { return Lock(mutex_); }

  bool empty() const { return heap_.empty(); }
  std::size_t size() const { return heap_.size(); }
  const Item& top() const { return heap_.front(); }
  int idle_workers() const { return idle_workers_; }

  void push(Item item) {
    heap_.push_back(std::move(item));
    std::push_heap(heap_.begin(), heap_.end(), Less());
    if (idle_workers_ > 0) changed_.notify_one();
  }

  Item pop() {
    assert(!empty());
    std::pop_heap(heap_.begin(), heap_.end(), Less());
    Item item = std::move(heap_.back());
    heap_.pop_back();
    return item;
  }

  // Waits for an item, and returns false if `is_over(stopped)` comes first. It keeps looking at the
  // control, which lets Ctrl-C through on the calling thread.
  bool wait(Lock& held, Control& control, auto is_over) {
    for (bool stopped = false; empty();) {
      if (is_over(stopped)) return false;
      ++idle_workers_;
      changed_.wait_for(held, std::chrono::milliseconds(10));
      --idle_workers_;
      held.unlock();
      stopped = control.stopped();
      held.lock();
    }
    return true;
  }

  // Call after a change that may end the search.
  void wake_all() { changed_.notify_all(); }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Item> heap_;
  int idle_workers_ = 0;
};

}  // namespace pybqp
