// A forest of bags of variables. Each pair and each row lies within a bag, and the bags that hold a
// variable are connected (Robertson and Seymour, 1986).
#pragma once

#include <algorithm>

#include "presolve/elimination.hpp"

namespace pybqp {

// A bag comes after its parent. It lists its separator first, which is what it shares with that,
// and then its own variables. Any two variables stand in the same order in every bag.
class TreeDecomposition {
 public:
  explicit TreeDecomposition(const Elimination& elimination);

  int size() const { return static_cast<int>(parent_.size()); }
  int variables() const { return static_cast<int>(top_.size()); }
  int width() const { return width_; }  // the size of the largest bag, less one

  std::span<const int> bag(int b) const {
    return {members_.data() + start_[b], start_[b + 1] - start_[b]};
  }
  std::span<const int> separator(int b) const { return bag(b).first(shared_[b]); }
  int parent(int b) const { return parent_[b]; }  // -1 for a root

  // The first bag that holds a variable. Of variables that share a bag, the last of these does.
  int top(int variable) const { return top_[variable]; }
  int home(int i, int j) const { return std::max(top_[i], top_[j]); }

  // Where a variable stands in a bag: past the end if it does not.
  int place(int b, int variable) const {
    const auto members = bag(b);
    return static_cast<int>(std::ranges::find(members, variable) - members.begin());
  }

 private:
  void spread_siblings();

  std::vector<int> parent_, shared_, members_, top_;
  std::vector<std::size_t> start_ = {0};
  int width_ = 0;
};

// The numbers below `count`, grouped by a key of each. Those with a negative key are left out.
class Grouped {
 public:
  Grouped(int keys, std::size_t count, auto key_of) : start_(keys + 2) {
    for (std::size_t k = 0; k < count; ++k) {
      if (const int key = key_of(k); key >= 0) ++start_[key + 2];
    }
    for (int key = 0; key < keys; ++key) start_[key + 2] += start_[key + 1];
    members_.resize(start_.back());
    for (std::size_t k = 0; k < count; ++k) {
      if (const int key = key_of(k); key >= 0) members_[start_[key + 1]++] = static_cast<int>(k);
    }
  }

  std::span<const int> operator[](int key) const {
    return {members_.data() + start_[key], start_[key + 1] - start_[key]};
  }

 private:
  std::vector<std::size_t> start_;
  std::vector<int> members_;
};

inline Grouped children_in(const TreeDecomposition& tree) {
  return Grouped(tree.size(), tree.size(), [&](int b) { return tree.parent(b); });
}

}  // namespace pybqp
