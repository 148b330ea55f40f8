// One step of the parametric method: cut a set at the level where it breaks even.
//
// If no proper subset gains there, the set is a block and that level is its persistence. Otherwise
// the subset that gains lies above the level and the rest below it. A pair between the two is then
// a linear term of its lower end, and each connected piece is a problem of its own.
//
// The flow of a block's last cut shares each pair's coefficient between its two ends, and leaves
// no variable a surplus unless it is always on. The surpluses add up to a bound on β(r).
#pragma once

#include <vector>

#include "mincut/level.hpp"
#include "mincut/push_relabel.hpp"

namespace pybqp {

// A set of variables with its terms, and the range that holds their persistences.
struct Part {
  std::size_t first_term = 0, terms = 0;
  int first_node = 0, nodes = 0;
  Rank least = kNever, most = kAlways;
  int side = 0;  // which of the two copies in `Ledger` holds it
  bool connected = false;
};

// What the threads share. Parts are disjoint ranges of it, and the pieces of a part take the same
// range in the other copy, so no two threads touch one entry.
struct Ledger {
  const Laws& laws;
  std::span<const double> shift;  // see `Supermodular`
  // Whether to take the time for coefficients that cancel to many digits: each cut then starts
  // from no flow, and is repeated on what its rounding left behind.
  bool careful;
  Buffer<Term> terms[2];
  Buffer<int> variables[2];

  std::span<double> r;     // by term
  Buffer<Rank> rank;       // by variable
  Buffer<double> surplus;  // by variable
};

// One thread's work space.
class Splitter {
 public:
  Splitter(Ledger& ledger, Control& control)
      : ledger_(ledger),
        watch_(control),
        finder_(ledger.laws, ledger.shift, ledger.careful, watch_),
        flow_(net_, control) {}

  // Settles what it can of a part, and appends the other pieces. If stopped, it settles it all.
  void split(const Part& part, std::vector<Part>& pieces);

 private:
  void build();
  bool cut();
  void recount(auto wanted);
  void settle(auto wanted);
  void settle_single();
  void record(const Term& term, double value);
  void find_pieces(auto wanted, std::vector<Part>& pieces);
  void move_pieces(auto wanted, std::span<Part> pieces);

  Ledger& ledger_;
  Watch watch_;
  LevelFinder finder_;
  Network<double> net_;
  PushRelabel<double> flow_;

  Part part_;
  Level level_{};
  std::span<const Term> terms_;
  const int* variables_ = nullptr;
  Buffer<double> values_;      // by term
  Buffer<ArcIndex> arc_;       // by term, from i to j
  Buffer<Sum> exact_;          // by node
  Buffer<int> piece_, place_;  // by node
};

}  // namespace pybqp
