// Hands the variable sets of the parametric method to threads.
#pragma once

#include <vector>

#include "bound/parametric/splitter.hpp"
#include "support/work_queue.hpp"

namespace pybqp::parametric {

template <class Amount>
class Pool {
 public:
  Pool(Workspace& workspace, Control& control) : workspace_(workspace), control_(control) {}

  // Splits until all is decided. While one set is more than a thread's share, all work on it.
  void split_all(const VariableSet& whole) {
    Splitter<Amount> first(workspace_, control_);
    std::vector<VariableSet> sets = {whole};
    while (!sets.empty()) {
      const auto largest = std::ranges::max_element(sets, {}, &VariableSet::size);
      const VariableSet set = *largest;
      const Lanes lanes(control_, set.size());
      if (lanes.count() == 1 || set.size() < whole.size() / 2 / control_.threads()) break;
      sets.erase(largest);
      first.split(set, lanes, sets);
    }
    give(sets);
    const int workers = std::min<std::size_t>(control_.threads(), whole.size() / kBatch + 1);
    parallel(control_, workers, [&](int worker) {
      if (worker == 0) return work(first);
      Splitter<Amount> splitter(workspace_, control_);
      work(splitter);
    });
  }

 private:
  static constexpr std::size_t kBatch = 1 << 13;  // the terms and needs that are worth handing over

  // One large set or many small ones. Large ones start early.
  struct Batch {
    std::size_t size = 0;
    std::vector<VariableSet> sets;
    bool operator<(const Batch& other) const { return size < other.size; }
  };

  // Ends a thread's turn, after an exception too.
  struct Turn {
    ~Turn() {
      const auto lock = pool.queue_.lock();
      if (--pool.busy_ == 0) pool.queue_.wake_all();
    }
    Pool& pool;
  };

  // The pieces of a small set stay with this thread.
  void work(Splitter<Amount>& splitter) {
    std::vector<VariableSet> own, pieces;
    while (take(own)) {
      const Turn turn{*this};
      while (!own.empty()) {
        const VariableSet set = own.back();
        own.pop_back();
        splitter.split(set, Lanes(control_), set.size() > kBatch ? pieces : own);
        if (!pieces.empty()) give(pieces);
      }
    }
  }

  // A stop does not end the work, since `split` then decides whatever it is given.
  bool take(std::vector<VariableSet>& own) {
    auto lock = queue_.lock();
    if (!queue_.wait(lock, control_, [&](bool) { return busy_ == 0; })) return false;
    own = queue_.pop().sets;
    ++busy_;
    return true;
  }

  void give(std::vector<VariableSet>& pieces) {
    Batch small;
    const auto lock = queue_.lock();
    for (const VariableSet& set : pieces) {
      if (set.size() > kBatch) {
        queue_.push({set.size(), {set}});
        continue;
      }
      small.sets.push_back(set);
      if ((small.size += set.size() + 1) >= kBatch) queue_.push(std::exchange(small, {}));
    }
    if (!small.sets.empty()) queue_.push(std::move(small));
    pieces.clear();
  }

  Workspace& workspace_;
  Control& control_;
  WorkQueue<Batch> queue_;
  int busy_ = 0;
};

}  // namespace pybqp::parametric
