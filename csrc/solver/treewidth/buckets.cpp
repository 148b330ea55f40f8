#include "solver/treewidth/buckets.hpp"

#include <array>

#include "support/work_meter.hpp"

namespace pybqp::treewidth {
namespace {

constexpr int kMaxBits = 32, kLowBits = 8;

// A sum over the set bits of an index, read from two short tables: for its low bits, and the rest.
template <class T>
struct BitSum {
  void assign(std::span<const T> amounts) {
    low.assign(1, 0), high.assign(1, 0);
    for (std::size_t bit = 0; bit < amounts.size(); ++bit) {
      auto& sums = bit < kLowBits ? low : high;
      const std::size_t half = sums.size();
      sums.resize(2 * half);
      for (std::size_t k = 0; k < half; ++k) sums[half + k] = sums[k] + amounts[bit];
    }
  }

  // Calls visit(index, sum) for every index in turn.
  void each(auto visit) const {
    const std::size_t block = low.size();
    const T* sums = low.data();
    for (std::size_t h = 0; h < high.size(); ++h) {
      const T base = high[h];
      for (std::size_t k = 0; k < block; ++k) visit(h * block + k, base + sums[k]);
    }
  }

  std::vector<T> low, high;
};

// A bag's variable at place k is bit k of an index, so its own variables are the highest bits.
template <class Whole>
class Buckets {
 public:
  Buckets(const TreeDecomposition& tree, const Events& events, std::span<const Whole> coefficients)
      : tree_(tree),
        events_(events),
        coefficients_(coefficients),
        children_(children_in(tree)),
        terms_(tree.size(), events.size(),
               [&](int t) { return tree.home(events.first[t], events.second[t]); }),
        messages_(tree.size()),
        first_word_(tree.variables()) {
    std::size_t words = 0;
    for (int b = 0; b < tree.size(); ++b) {
      for (auto k = tree.separator(b).size(); k < tree.bag(b).size(); ++k) {
        words += ((1ul << k) + 63) / 64;
      }
    }
    decisions_.reserve(words);
  }

  std::optional<Point> run(Control& control) {
    WorkMeter meter(control);
    for (int b = tree_.size(); b-- > 0;) {
      tabulate_terms(b);
      for (const int child : children_[b]) {
        meter.count(1l << tree_.bag(b).size());
        if (meter.stopped()) return {};
        add_message(b, child);
      }
      decide(b);
      meter.count(1l << tree_.bag(b).size());
      if (meter.stopped()) return {};
    }
    Point x(tree_.variables());
    for (int b = 0; b < tree_.size(); ++b) {
      std::size_t index = 0, bit = 0;
      for (const int i : tree_.bag(b)) {
        if (tree_.top(i) == b) x[i] = decisions_[first_word_[i] + index / 64] >> index % 64 & 1;
        index |= std::size_t{x[i]} << bit++;
      }
    }
    return x;
  }

 private:
  void tabulate_terms(int b) {
    const int size = std::ssize(tree_.bag(b)), shared = std::ssize(tree_.separator(b));
    for (int k = shared; k < size; ++k) std::fill_n(weights_[k].begin(), k + 1, 0);
    for (const int t : terms_[b]) {
      assert(!events_.differ[t]);
      const int i = tree_.place(b, events_.first[t]), j = tree_.place(b, events_.second[t]);
      weights_[std::max(i, j)][std::min(i, j)] += coefficients_[t];
    }
    if (table_.size() < 1ul << size) table_.resize(1ul << size);
    std::fill_n(table_.begin(), 1ul << shared, 0);
    for (int k = shared; k < size; ++k) {
      field_.assign(std::span(weights_[k]).first(k));
      Whole *off = table_.data(), *on = off + (1ul << k);
      field_.each([=, own = weights_[k][k]](std::size_t s, Whole f) { on[s] = off[s] + own + f; });
    }
  }

  void add_message(int b, int child) {
    std::array<std::uint32_t, kMaxBits> strides{};
    int bit = 0;
    for (const int i : tree_.separator(child)) strides[tree_.place(b, i)] = 1u << bit++;
    projection_.assign(std::span(strides).first(tree_.bag(b).size()));
    projection_.each([table = table_.data(), message = messages_[child].data()](
                         std::size_t s, std::uint32_t there) { table[s] += message[there]; });
    spare_ = std::move(messages_[child]);
  }

  void decide(int b) {
    const int shared = std::ssize(tree_.separator(b));
    for (int k = std::ssize(tree_.bag(b)); k-- > shared;) {
      const std::size_t half = 1ul << k, run = std::min(half, 64ul);
      first_word_[tree_.bag(b)[k]] = decisions_.size();
      for (Whole *off = table_.data(), *end = off + half; off < end; off += run) {
        std::uint64_t word = 0;
        for (std::size_t s = run; s-- > 0;) {
          const Whole zero = off[s], one = off[half + s];
          word = 2 * word + (one > zero);
          off[s] = one > zero ? one : zero;
        }
        decisions_.push_back(word);
      }
    }
    if (tree_.parent(b) < 0) return;
    if (spare_.capacity() <= 2ul << shared) messages_[b] = std::move(spare_);
    messages_[b].assign(table_.begin(), table_.begin() + (1l << shared));
  }

  const TreeDecomposition& tree_;
  const Events& events_;
  std::span<const Whole> coefficients_;
  Grouped children_, terms_;
  std::vector<std::vector<Whole>> messages_;  // until the parent has read them
  std::vector<std::uint64_t> decisions_;      // of a variable, for each state of those before it
  std::vector<std::size_t> first_word_;

  std::vector<Whole> table_, spare_;
  std::array<std::array<Whole, kMaxBits>, kMaxBits> weights_;  // by places, the later first
  BitSum<Whole> field_;
  BitSum<std::uint32_t> projection_;
};

}  // namespace

double bucket_bytes(const TreeDecomposition& tree, int bytes_a_number) {
  std::vector<double> awaited(tree.size());
  double waiting = 0, most = 0, decisions = 0;
  for (int b = tree.size(); b-- > 0;) {
    const double message = std::ldexp(1.0, std::ssize(tree.separator(b)));
    decisions += std::ldexp(1.0, std::ssize(tree.bag(b))) - message;
    most = std::max(most, waiting += message - awaited[b]);
    if (tree.parent(b) >= 0) awaited[tree.parent(b)] += message;
  }
  return decisions / 8 + bytes_a_number * (2 * most + std::ldexp(2.0, tree.width()));
}

template <class Whole>
std::optional<Point> eliminate_buckets(const TreeDecomposition& tree, const Events& events,
                                       std::span<const Whole> coefficients, Control& control) {
  assert(tree.width() < kMaxBits);
  return Buckets<Whole>(tree, events, coefficients).run(control);
}

template std::optional<Point> eliminate_buckets(const TreeDecomposition&, const Events&,
                                                std::span<const std::int64_t>, Control&);
template std::optional<Point> eliminate_buckets(const TreeDecomposition&, const Events&,
                                                std::span<const Wide>, Control&);

}  // namespace pybqp::treewidth
