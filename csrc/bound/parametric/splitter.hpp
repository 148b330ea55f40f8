// One step of the parametric method: cut a set at the level where it breaks even.
//
// If no proper subset gains there, the set is a block and that level is its persistence. Otherwise
// the subset that gains lies above the level and the rest below it. A pair between the two is then
// a linear term of its lower end, and each connected piece is a problem of its own.
//
// The flow of a block's last cut shares each pair's coefficient between its two ends, and leaves
// no variable a surplus unless it is always on. The surpluses add up to a bound on β(r).
#pragma once

#include <type_traits>
#include <vector>

#include "bound/parametric/level.hpp"
#include "maxflow/min_cut.hpp"

namespace pybqp::parametric {

using namespace maxflow;

// The precedence x_i <= x_j on two nodes of a set.
struct Need {
  int i, j;
  float flow;  // where the next cut starts
};

// A set of variables with its terms, and the range that holds their persistences.
struct VariableSet {
  std::size_t size() const { return std::size_t{terms} + needs; }

  std::uint32_t first_term = 0, terms = 0;
  std::uint32_t pairs = 0;  // the terms on two nodes, which come first
  std::uint32_t first_need = 0, needs = 0;
  int first_node = 0, nodes = 0;
  std::uint8_t side = 0;  // which of the two copies in `Workspace` holds it
  bool connected = false;
  Rank least = kNever, most = kAlways;
};

// What the threads share. Parts are disjoint ranges of it, and the pieces of a part take the same
// range in the other copy, so no two threads touch one entry.
struct Workspace {
  const Laws& laws;
  std::span<const double> shift;  // see `Supermodular`
  std::span<double> r;            // by term

  Buffer<Rank> rank = {};       // by variable
  Buffer<double> surplus = {};  // by variable
  Buffer<Term> terms[2] = {};
  Buffer<Need> needs[2] = {};
  Buffer<int> variables[2] = {};
};

// One thread's work space. With `double` each cut starts from the flow of the one before. `Exact`
// is slower, and is for coefficients that cancel to many digits.
template <class Amount>
class Splitter {
 public:
  Splitter(Workspace& workspace, Control& control)
      : workspace_(workspace),
        meter_(control),
        finder_(workspace.laws, workspace.shift, kExact, meter_),
        flow_(net_, control),
        lanes_(control) {}

  // Decides what it can of a part, and appends the other pieces. If stopped, it decides it all.
  void split(const VariableSet& part, const Lanes& lanes, std::vector<VariableSet>& pieces);

 private:
  static constexpr bool kExact = std::is_same_v<Amount, Exact>;

  struct Place {
    int piece;                     // at first a parent, in a forest of the pieces
    int node;                      // within the piece
    std::uint32_t pairs, singles;  // how many terms it has of each kind, and then where they go
    std::uint32_t needs;           // likewise
  };

  void over_pairs(auto visit) const;
  void over_singles(auto visit) const;
  Amount amount(double value) const;
  void build();
  void assign_level(auto wanted);
  void assign_single();
  void record();
  void find_pieces(auto wanted, std::vector<VariableSet>& pieces);
  void move_pieces(auto wanted, std::span<VariableSet> pieces);

  auto ends() const {
    return [terms = terms_](std::size_t k) { return Ends{terms[k].i, terms[k].j}; };
  }

  // The end of a pair that keeps it: the one not chosen, if there is one.
  int owner(const Term& term) const { return net_.chosen(term.i) ? term.j : term.i; }

  Workspace& workspace_;
  WorkMeter meter_;
  LevelFinder finder_;
  Network<Amount> net_;
  MinCut<Amount> flow_;
  FixedPoint fixed_point_;

  Lanes lanes_;
  VariableSet part_;
  Level level_{};
  const Term* terms_ = nullptr;
  std::span<const Need> needs_;  // in the network they follow the pairs
  const int* variables_ = nullptr;
  Buffer<double> values_;  // by term
  Buffer<Sum> surplus_;    // by node
  Buffer<Place> places_;   // by node
};

}  // namespace pybqp::parametric
