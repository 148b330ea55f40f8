#include "mincut/parametric.hpp"

#include <atomic>
#include <condition_variable>
#include <stdexcept>

#include "mincut/precedence.hpp"
#include "mincut/splitter.hpp"
#include "mincut/supermodular.hpp"

namespace pybqp {
namespace {

using namespace mincut;

constexpr std::size_t kBatch = 1 << 13;  // the terms that are worth handing to another thread

// The parts that wait for a thread.
class Pool {
 public:
  Pool(const Part& whole, Control& control) : parts_{whole}, control_(control) {}

  // Splits parts until all are settled. The pieces of a small part stay with this thread.
  void work(auto& splitter) {
    std::vector<Part> own, pieces;
    while (take(own)) {
      const Turn turn{*this};
      while (!own.empty()) {
        const Part part = own.back();
        own.pop_back();
        splitter.split(part, part.terms > kBatch ? pieces : own);
        if (!pieces.empty()) give(pieces);
      }
    }
  }

 private:
  // Ends a thread's turn, after an exception too.
  struct Turn {
    ~Turn() {
      const std::lock_guard lock(pool.mutex_);
      if (--pool.busy_ == 0) pool.changed_.notify_all();
    }
    Pool& pool;
  };

  bool take(std::vector<Part>& own) {
    std::unique_lock lock(mutex_);
    const auto ready = [&] { return !parts_.empty() || busy_ == 0; };
    while (!changed_.wait_for(lock, std::chrono::milliseconds(25), ready)) {
      lock.unlock();
      control_.stopped();
      lock.lock();
    }
    for (std::size_t terms = 0; terms < kBatch && !parts_.empty(); parts_.pop_back()) {
      own.push_back(parts_.back());
      terms += parts_.back().terms + 1;
    }
    busy_ += !own.empty();
    return !own.empty();
  }

  // The large pieces go on top, so that they start early.
  void give(std::vector<Part>& pieces) {
    std::ranges::partition(pieces, [](const Part& part) { return part.terms <= kBatch; });
    const std::lock_guard lock(mutex_);
    parts_.insert(parts_.end(), pieces.begin(), pieces.end());
    pieces.clear();
    changed_.notify_all();
  }

  std::vector<Part> parts_;
  Control& control_;
  std::mutex mutex_;
  std::condition_variable changed_;
  int busy_ = 0;
};

struct Totals {
  Sum lower, upper;
  double size = 0;  // of all that went into them
};

class Decomposition {
 public:
  Decomposition(const Model& model, const Precedence& order, std::span<const double> shift,
                const ChainProof& proof)
      : model_(model),
        order_(order),
        proof_(proof),
        ledger_{model.laws,
                shift,
                {},
                {},
                proof.r,
                Buffer<Rank>(proof.on.size()),
                Buffer<double>(proof.on.size())} {}

  template <class Amount>
  void run(Control& control) {
    const Part whole = gather();
    Pool pool(whole, control);
    if (whole.nodes > 0) {
      parallel(control, workers(control), [&](int) {
        Splitter<Amount> splitter(ledger_, control);
        pool.work(splitter);
      });
    }
  }

  // Values the persistences and r with the true laws. The sums do not depend on the threads.
  Totals value(Control& control) {
    const std::size_t terms = model_.events.size();
    std::vector<Totals> batches(terms / kBatch + 1);
    std::atomic<std::size_t> next = 0;
    parallel(control, workers(control), [&](int) {
      for (std::size_t b; (b = next++) < batches.size();) {
        batches[b] = value_terms(b * kBatch, std::min(terms, (b + 1) * kBatch));
      }
    });
    Totals all{model_.offset, certain_ += model_.offset};
    for (const Totals& batch : batches) {
      all.lower += batch.lower;
      all.upper += batch.upper;
      all.size += batch.size;
    }
    for (int i = 0; i < model_.events.variables; ++i) {
      const auto [p, q] = chance_of(ledger_.rank[i]);
      proof_.on[i] = p;
      proof_.off[i] = q;
      all.upper += ledger_.surplus[i];
    }
    return all;
  }

 private:
  int workers(const Control& control) const {
    const std::size_t size = model_.events.size() + order_.needs.size();
    return static_cast<int>(std::min<std::size_t>(control.threads(), size / kBatch + 1));
  }

  // Lists the free variables and their terms, and settles the rest.
  Part gather() {
    const Events& events = model_.events;
    const std::size_t most =
        events.size() + 2 * std::ranges::count(events.differ, 1) + order_.needs.size();
    if (most >= Term::kPiece) throw std::bad_alloc();
    for (const int side : {0, 1}) {
      ledger_.terms[side].reserve(most);
      ledger_.variables[side].reserve(events.variables);
    }
    node_.reserve(events.variables);
    for (int i = 0; i < events.variables; ++i) {
      node_[i] = whole_.nodes;
      if (order_.is_free(i)) {
        ledger_.variables[0][whole_.nodes++] = i;
      } else {
        ledger_.rank[i] = order_.fixed[i] ? kAlways : kNever;
        ledger_.surplus[i] = 0;
      }
    }
    whole_.terms = order_.needs.size();
    for (std::size_t t = 0; t < events.size(); ++t) {
      const int i = events.first[t], j = events.second[t];
      whole_.terms += (i != j) & order_.is_free(i) & order_.is_free(j);
    }
    for (std::uint32_t t = 0; t < events.size(); ++t) gather_term(t);
    for (const auto& [from, to] : order_.needs) {
      ledger_.terms[0][whole_.pairs++] = {node_[from], node_[to], Term::kNeed, 0, 0, 0};
    }
    return whole_;
  }

  void gather_term(std::uint32_t t) {
    const Laws& laws = model_.laws;
    const int i = model_.events.first[t], j = model_.events.second[t];
    const double shift = ledger_.shift.empty() ? 0 : ledger_.shift[t];
    const bool differ = model_.events.differ[t];
    if (differ && i != j) {
      const double c = proof_.r[t] = laws.mean(t);
      add_piece(i, i, c);
      add_piece(j, j, c);
      add_piece(i, j, shift - 2 * c);
    } else if (differ || order_.fixed[i] == 0 || order_.fixed[j] == 0) {
      proof_.r[t] = finite_slope(laws, t, kNever);
    } else if (!order_.is_free(i) && !order_.is_free(j)) {
      settle_certain(t);
      certain_ += shift;
    } else if (laws.family[t] == Family::uniform || laws.is_constant(t)) {
      add(i, j, t, laws.lowest(t) + shift, laws.highest(t) + shift);
    } else {
      add(i, j, t, kInfinity, -kInfinity);
    }
  }

  void add(int i, int j, std::uint32_t id, double low, double high) {
    const int a = node_[order_.is_free(i) ? i : j], b = node_[order_.is_free(j) ? j : i];
    ledger_.terms[0][a == b ? whole_.terms++ : whole_.pairs++] = {a, b, id, 0.5, low, high};
  }

  void add_piece(int i, int j, double c) {
    if (order_.fixed[i] == 0 || order_.fixed[j] == 0) return;
    if (order_.is_free(i) || order_.is_free(j)) return add(i, j, Term::kPiece, c, c);
    certain_ += c;
  }

  // A term that always counts adds r + H(r), which falls to its mean as r does. In an unbounded
  // tail, r goes down only as far as that gains more than the rounding of the sum may lose.
  void settle_certain(std::size_t t) {
    const Laws& laws = model_.laws;
    double best = laws.lowest(t);
    if (best == -kInfinity) {
      double least = kInfinity;
      for (double q = 0x1p-8; q > 0x1p-200; q *= 0x1p-8) {
        const double r = finite_slope(laws, t, rank_of({1 - q, q}));
        const double bound = r + laws.penalty(t, r) + 2 * kEpsilon * std::abs(r);
        if (bound >= least) break;
        least = bound;
        best = r;
      }
      certain_ += 2 * kEpsilon * std::abs(best);
    }
    certain_ += proof_.r[t] = best;
  }

  Totals value_terms(std::size_t from, std::size_t to) const {
    const auto& [n, first, second, differ] = model_.events;
    Totals totals;
    for (std::size_t t = from; t < to; ++t) {
      const auto [lesser, greater] = std::minmax(ledger_.rank[first[t]], ledger_.rank[second[t]]);
      const auto [p, q] = chance_of(lesser);
      const double penalty = model_.laws.penalty(t, proof_.r[t]);
      totals.upper += penalty;
      totals.size += penalty;
      if (differ[t] && lesser != greater) {
        (totals.lower += proof_.r[t] * chance_of(greater).p) -= proof_.r[t] * p;
        totals.size += std::abs(proof_.r[t]);
      } else if (!differ[t] && lesser != kNever) {
        const double tail = model_.laws.tail(t, p, q);
        totals.lower += tail;
        totals.size += std::abs(tail);
      }
    }
    return totals;
  }

  const Model& model_;
  const Precedence& order_;
  const ChainProof& proof_;
  Ledger ledger_;
  Buffer<int> node_;  // of each free variable
  Part whole_;
  Sum certain_;  // the part of β(r) that no choice changes
};

}  // namespace

ChainBounds parametric_cut(const Model& model, double tolerance, const ChainProof& proof,
                           Control& control) {
  const Supermodular objective(model.events, model.laws);
  if (objective.obstacle || first_other_row(model.constraints)) {
    throw std::invalid_argument("the problem is not of the polynomial case");
  }
  const Precedence order(model.constraints, model.events.variables);
  if (!order.feasible) return {-kInfinity, -kInfinity, Status::optimal};

  for (bool exact = false;; exact = true) {
    Decomposition decomposition(model, order, objective.shift, proof);
    exact ? decomposition.run<Exact>(control) : decomposition.run<double>(control);
    const Totals totals = decomposition.value(control);
    const double lower = totals.lower.value(), upper = std::max(totals.upper.value(), lower);
    const double gap = upper - lower, scale = std::max(std::abs(lower), std::abs(upper));
    if (gap <= std::max(tolerance, 1e-12) * scale) return {lower, upper, Status::optimal};
    if (control.stopped()) return {lower, upper, control.reason()};
    if (exact) {
      const bool rounding = gap <= 256 * kEpsilon * totals.size + 1e-280;
      return {lower, upper, rounding ? Status::optimal : Status::iteration_limit};
    }
  }
}

}  // namespace pybqp
