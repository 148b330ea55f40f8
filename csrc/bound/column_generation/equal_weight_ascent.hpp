// A first-order master: K points of equal weight, improved one at a time.
//
// With the others held, the lower side is linear in the events of one point: term t is worth
// G(p + 1/K) - G(p), where p leaves that point out. So search at those prices is exact block
// ascent, with no step to choose and no trouble from infinite slopes. (It would jam on kinks, so
// there the chord is widened, which rounds them off less and less as K grows.) The prices answer
// every move, which spreads the points over the optimal face much sooner than pricing many at
// one r. A move costs a pass over the terms, whatever K is.
#pragma once

#include <unordered_map>

#include "bound/sides/task.hpp"

namespace pybqp::bound {

class EqualWeightAscent {
 public:
  // Starts from the heaviest point of the best mixture.
  explicit EqualWeightAscent(Task& task);

  // Doubles K if the last sweep left little to gain, lets every point move, and offers the
  // mixture. False if it can grow no further.
  bool step(Control& control);

  double size() const { return size_; }  // K
  std::size_t distinct() const { return groups_.size(); }
  Mixture mixture() const;

  // The mean of the prices that the points see.
  std::vector<double> prices() const;

  // What the sweeps at the last two sizes gained: about what all further ones would.
  double estimate() const { return gained_ + gained_before_; }

 private:
  struct Group {
    Point x;
    double count;
  };

  void price_term(std::size_t t);
  void prices_for(const Point& x, std::vector<double>& r) const;
  void split();
  double sweep(Control& control);
  double move(std::size_t from, const Point& to);

  Task& task_;
  double size_ = 1, reach_ = 0;  // the points by which a chord is widened on each side
  double gained_ = kInfinity, gained_before_ = 0, last_gain_ = 0;
  int sweeps_ = 0;  // at this size
  std::vector<Group> groups_;
  std::unordered_map<std::size_t, std::size_t> places_;  // in `groups_`, by fingerprint
  // For each term: how many points have its event, and K times what one more or one less changes.
  std::vector<double> counts_, up_, down_;
};

}  // namespace pybqp::bound
