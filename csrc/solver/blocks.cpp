#include "solver/blocks.hpp"

#include <algorithm>
#include <atomic>

#include "solver/unconstrained.hpp"
#include "support/tuning.hpp"

namespace pybqp {
namespace {

struct Place {
  int block = -1, index = 0;
};

// Grows each block breadth first, and returns their number.
int partition(const Quadratic& objective, int size, std::vector<Place>& places) {
  const Adjacency links(objective);
  int blocks = 0;
  std::vector<int> members;
  for (int root = 0; root < objective.size(); ++root) {
    if (places[root].block >= 0) continue;
    members = {root};
    places[root] = {blocks, 0};
    for (std::size_t next = 0; next < members.size(); ++next) {
      for (const auto& link : links[members[next]]) {
        if (places[link.to].block >= 0 || std::ssize(members) == size) continue;
        places[link.to] = {blocks, static_cast<int>(members.size())};
        members.push_back(link.to);
      }
    }
    ++blocks;
  }
  return blocks;
}

// Takes the time that the control allows, or less if every block is solved.
double bound_by_blocks(const Quadratic& objective, int size, Control& control) {
  std::vector<Place> places(objective.size());
  std::vector<Quadratic> blocks(partition(objective, size, places));
  Sum total = objective.constant;
  std::vector<Sum> linear(objective.linear.begin(), objective.linear.end());
  for (const auto& [i, j, weight] : objective.pairs) {
    if (places[i].block == places[j].block) {
      const auto [low, high] = std::minmax(places[i].index, places[j].index);
      blocks[places[i].block].pairs.push_back({low, high, weight});
    } else {
      // x y lies between (x + y - 1) / 2 and (x + y) / 2.
      linear[i] += weight / 2;
      linear[j] += weight / 2;
      total -= std::min(weight, 0.0) / 2;
    }
  }
  for (int i = 0; i < objective.size(); ++i) {
    auto& own = blocks[places[i].block].linear;
    own.resize(std::max<std::size_t>(own.size(), places[i].index + 1));
    own[places[i].index] = linear[i].value();
    total += std::abs(linear[i].residue());
  }

  std::vector<double> bounds(blocks.size());
  std::atomic<std::size_t> next = 0;
  std::atomic<int> left = objective.size();
  Request request;
  request.relative_gap = 1e-9;
  parallel(control, control.threads(), [&](int) {
    for (std::size_t b; (b = next++) < blocks.size();) {
      Quadratic& block = blocks[b];
      const double share = 1.0 * control.threads() * block.size() / left.fetch_sub(block.size());
      bounds[b] = block.ceiling();
      if (control.stopped()) continue;
      block.normalize();
      Control step(control, share * control.remaining(), 1);
      step.mute();
      bounds[b] = std::min(bounds[b], solve_unconstrained(block, request, step).upper);
    }
  });
  for (const double bound : bounds) total += bound + kEpsilon * std::abs(bound);
  return total.value();
}

class GrowingBlocks final : public ExactSearch {
 public:
  explicit GrowingBlocks(const Instance& instance)
      : instance_(instance), size_(instance.request.options.engine.empty() ? 24 : 4) {}

  // After the largest size, its turns are empty, and the time goes to the heuristics.
  bool run(double) override {
    Control step(instance_.control, std::min(instance_.control.remaining() / 2, 600.0));
    if (size_ <= kMaxSize)
      bound_ = std::min(bound_, bound_by_blocks(instance_.objective, size_, step));
    size_ = std::min(4 * size_, kMaxSize + 1);
    return size_ <= kMaxSize || instance_.request.options.heuristics;
  }
  double open() const override { return bound_; }

 private:
  static constexpr int kMaxSize = 1536;

  Instance instance_;
  int size_;
  double bound_ = kInfinity;
};

std::optional<Bid> bid(const Instance& instance, bool forced) {
  if (instance.has_rows() || (!forced && instance.variables() <= tuning::kMaxDenseVariables))
    return {};
  return Bid{};
}

}  // namespace

const Engine kBlocks{"blocks", bid, start<GrowingBlocks>};

}  // namespace pybqp
