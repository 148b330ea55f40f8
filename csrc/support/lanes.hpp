// Shares the passes over one large graph among threads. Each lane owns a range of the nodes, so it
// needs no locks. That pays if most edges join nodes with nearby numbers, and come in their order.
#pragma once

#include <algorithm>
#include <vector>

#include "support/control.hpp"

namespace pybqp {

struct Range {
  std::size_t from, to;

  bool holds(std::size_t k) const { return k - from < to - from; }
};

struct Ends {
  int i, j;
};

class Lanes {
 public:
  static constexpr std::size_t kMinWork = 1 << 15;  // the items that are worth a thread

  explicit Lanes(Control& control) : control_(&control) {}

  // As many lanes as this many items can keep busy.
  Lanes(Control& control, std::size_t items)
      : control_(&control),
        count_(std::clamp<std::size_t>(items / kMinWork, 1, control.threads())) {}

  int count() const { return count_; }
  Range share(int lane, std::size_t size) const {
    return {size * lane / count_, size * (lane + 1) / count_};
  }

  // Calls work(lane) for all the lanes at once.
  void each(auto work) const { count_ == 1 ? work(0) : parallel(*control_, count_, work); }

  // Calls visit(k) for each k below `size`.
  void over(std::size_t size, auto visit) const {
    const auto run = [&](Range range) {
      for (std::size_t k = range.from; k < range.to; ++k) visit(k);
    };
    if (count_ == 1) return run({0, size});
    each([&](int lane) { run(share(lane, size)); });
  }

  // Adds up total(range) over ranges that cover those k.
  auto sum(std::size_t size, auto total) const {
    if (count_ == 1) return total(Range{0, size});
    std::vector<decltype(total(Range{}))> parts(count_);
    each([&](int lane) { parts[lane] = total(share(lane, size)); });
    for (int lane = 1; lane < count_; ++lane) parts[0] += parts[lane];
    return parts[0];
  }

  // For each lane, a range of the edges. If they are in order, it has those that start in the lane.
  std::vector<Range> divide(int nodes, Range edges, auto ends) const {
    std::vector<Range> ranges(count_, edges);
    for (int lane = 1; lane < count_; ++lane) {
      auto [low, high] = ranges[lane - 1];
      while (low < high) {
        const std::size_t middle = (low + high) / 2;
        ends(middle).i < share(lane, nodes).from ? low = middle + 1 : high = middle;
      }
      ranges[lane - 1].to = ranges[lane].from = low;
    }
    return ranges;
  }

  // Calls visit(k) for each edge. No two calls at once have a node in common, or even a lane.
  void over_edges(int nodes, Range edges, auto ends, auto visit) const {
    if (count_ == 1) {
      for (std::size_t k = edges.from; k < edges.to; ++k) visit(k);
      return;
    }
    const std::vector<Range> ranges = divide(nodes, edges, ends);
    std::vector<std::vector<std::size_t>> strays(count_);
    each([&](int lane) {
      const Range own = share(lane, nodes), range = ranges[lane];
      for (std::size_t k = range.from; k < range.to; ++k) {
        const auto [i, j] = ends(k);
        own.holds(i) && own.holds(j) ? visit(k) : strays[lane].push_back(k);
      }
    });
    for (const auto& list : strays) std::ranges::for_each(list, visit);
  }

  // These lanes, or as few as it takes for most of a sample of the edges to stay within one.
  Lanes fitted(int nodes, std::size_t edges, auto ends) const {
    Lanes fit = *this;
    for (; fit.count_ > 1; fit.count_ /= 2) {
      const std::vector<Range> ranges = fit.divide(nodes, {0, edges}, ends);
      int balance = 0;
      for (std::size_t k = 0, lane = 0; k < edges; k += edges / 512 + 1) {
        while (!ranges[lane].holds(k)) ++lane;
        const Range own = fit.share(lane, nodes);
        balance += own.holds(ends(k).i) && own.holds(ends(k).j) ? 1 : -7;
      }
      if (balance >= 0) break;
    }
    return fit;
  }

 private:
  Control* control_;
  int count_ = 1;
};

}  // namespace pybqp
