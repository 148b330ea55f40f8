// Hands the parts of the parametric method to threads.
#pragma once

#include <condition_variable>
#include <mutex>
#include <vector>

#include "bound/parametric/splitter.hpp"

namespace pybqp::parametric {

template <class Amount>
class Pool {
 public:
  Pool(Workspace& workspace, Control& control) : workspace_(workspace), control_(control) {}

  // Splits until all is decided. While one part is more than a thread's share, all work on it.
  void assign_level(const VariableSet& whole) {
    Splitter<Amount> first(workspace_, control_);
    parts_ = {whole};
    while (!parts_.empty()) {
      const auto largest = std::ranges::max_element(parts_, {}, &VariableSet::terms);
      const VariableSet part = *largest;
      const Lanes lanes(control_, part.terms);
      if (lanes.count() == 1 || part.terms < whole.terms / 2 / control_.threads()) break;
      parts_.erase(largest);
      first.split(part, lanes, parts_);
    }
    large_on_top(parts_);
    const int workers = std::min<std::size_t>(control_.threads(), whole.terms / kBatch + 1);
    parallel(control_, workers, [&](int worker) {
      if (worker == 0) return work(first);
      Splitter<Amount> splitter(workspace_, control_);
      work(splitter);
    });
  }

 private:
  static constexpr std::size_t kBatch = 1 << 13;  // the terms that are worth handing over

  // Ends a thread's turn, after an exception too.
  struct Turn {
    ~Turn() {
      const std::lock_guard lock(pool.mutex_);
      if (--pool.busy_ == 0) pool.changed_.notify_all();
    }
    Pool& pool;
  };

  // So that they start early.
  static void large_on_top(std::vector<VariableSet>& parts) {
    const auto large =
        std::ranges::partition(parts, [](const VariableSet& part) { return part.terms <= kBatch; });
    std::ranges::sort(large, {}, &VariableSet::terms);
  }

  // The pieces of a small part stay with this thread.
  void work(Splitter<Amount>& splitter) {
    std::vector<VariableSet> own, pieces;
    while (take(own)) {
      const Turn turn{*this};
      while (!own.empty()) {
        const VariableSet part = own.back();
        own.pop_back();
        splitter.split(part, Lanes(control_), part.terms > kBatch ? pieces : own);
        if (!pieces.empty()) give(pieces);
      }
    }
  }

  bool take(std::vector<VariableSet>& own) {
    std::unique_lock lock(mutex_);
    const auto ready = [&] { return !parts_.empty() || busy_ == 0; };
    while (!changed_.wait_for(lock, std::chrono::milliseconds(25), ready)) {
      lock.unlock();
      control_.stopped();  // lets Ctrl-C through, if this is the calling thread
      lock.lock();
    }
    for (std::size_t terms = 0; terms < kBatch && !parts_.empty(); parts_.pop_back()) {
      own.push_back(parts_.back());
      terms += parts_.back().terms + 1;
    }
    busy_ += !own.empty();
    return !own.empty();
  }

  void give(std::vector<VariableSet>& pieces) {
    large_on_top(pieces);
    const std::lock_guard lock(mutex_);
    parts_.insert(parts_.end(), pieces.begin(), pieces.end());
    pieces.clear();
    changed_.notify_all();
  }

  Workspace& workspace_;
  Control& control_;
  std::vector<VariableSet> parts_;
  std::mutex mutex_;
  std::condition_variable changed_;
  int busy_ = 0;
};

}  // namespace pybqp::parametric
