// Branch and bound with propagation, on any relaxation and any number of threads.
#pragma once

#include <condition_variable>

#include "solver/tree/relaxation.hpp"

namespace pybqp {

// Each thread searches depth first, where warm starts are best. Now and then it shelves its open
// nodes and takes up the one of highest bound, so that the bound falls during a long search.
// A full shelf takes no more, which bounds the memory.
class Branching {
 public:
  Branching(const PresolvedRows& system, std::unique_ptr<Relaxation> relaxation,
            Incumbent& incumbent, Control& control);
  ~Branching();

  // Goes on until the proof is complete, the control stops or `work` more is spent.
  // Returns whether there is any point in going on.
  bool run(double work = kInfinity);

  // A bound on the points left unsearched: minus infinity once the proof is complete.
  double open() const;

 private:
  class Worker;
  struct Shelved {
    double bound;
    std::vector<int> literals;  // 2j + value, for the variables fixed below the root
    bool operator<(const Shelved& other) const { return bound < other.bound; }
  };

  void drive(Worker& worker);
  bool supply(Worker& worker, std::unique_lock<std::mutex>& lock);
  void shelve(Shelved node);

  Incumbent& incumbent_;
  Control& control_;
  std::vector<std::unique_ptr<Worker>> workers_;
  double spent_ = 0, allowed_ = 0, limit_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Shelved> shelf_;  // a heap
  std::size_t shelved_words_ = 0;
  int hungry_ = 0;
};

}  // namespace pybqp
