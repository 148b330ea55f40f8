// Laws that are made from another law X, of any family, these two included. For `moments` the
// formulas are applied to the bound's G, which gives the bound over all X with those moments.
//
// A record in `tables` holds X: its family, four parameters and factor, and how far before the
// record its own tables start. What the derived law keeps about X follows.
// `pybqp/marginals/_laws.py` writes the records, and never for a result without spread.
#pragma once

#include <vector>

#include "marginals/family.hpp"

namespace pybqp::marginals {

class Derived {
 protected:
  Derived(std::span<const double> tables, std::size_t start)
      : record_(tables.data() + start),
        tables_(tables.subspan(start - static_cast<std::size_t>(record_[6]))),
        family_(static_cast<Family>(static_cast<int>(record_[0]))) {}

  // X as the only term of a view, which lasts as long as this object.
  Laws base() const { return {{&family_, 1}, {record_ + 1, 4}, {record_ + 5, 1}, tables_}; }
  double kept(int k) const { return record_[7 + k]; }

  Chance base_above(double r, bool ties) const;
  double base_bottom(double p, double q) const;
  double base_shortfall(double r) const;  // E (r - X)+

 private:
  Laws mirror_image(const double& factor) const;

  const double* record_;
  std::span<const double> tables_;
  Family family_;
};

// X with the probability π, strictly between 0 and 1, and otherwise the constant c.
//
// From the top, the quantile runs through the part of X above c, stays at c, and runs through the
// rest of X. So c adds a jump only where X has a gap, and the curved values remain one interval.
// Keeps P(X > c), P(X <= c), E (X - c)+ and E (c - X)+.
class WithChance : Derived {
 public:
  WithChance(std::span<const double> tables, std::size_t start, double chance, double otherwise,
             double mean)
      : Derived(tables, start), chance_(chance), otherwise_(otherwise), mean_(mean) {}

  double mean() const { return mean_; }
  double lowest() const;
  double highest() const;

  double premium(double r) const;
  Chance above(double r, bool ties) const;
  double top(double p, double q) const;
  double bottom(double p, double q) const;
  double excess(double p, double q) const;
  double slope(double p, double q) const;
  double curvature(double p, double q) const;

  bool has_kinks() const;
  std::vector<Laws::Kink> kinks() const;
  std::vector<Laws::Atom> atoms() const;

 private:
  // Whether the quantile is above c (1), below it (-1) or at it (0), and the level of X there.
  struct Place {
    int side;
    double p, q;
  };
  Place place(double p, double q) const;

  // The level that one of X has here, if c counts as above it or not.
  Chance level(Chance own, bool under_constant) const;

  // An end of X. But if c lies far out in a tail, the quantile gets there within less mass than
  // the methods can resolve. That counts as a kink, and X as ending where that mass starts.
  double edge(bool upper) const;

  double miss() const { return 1 - chance_; }
  double surplus() const { return chance_ * kept(2); }
  double shortfall() const { return chance_ * kept(3); }

  double chance_, otherwise_, mean_;
};

// The top share α of X, strictly between 0 and 1, whose tail is G(α p) / α. `cut` is its lowest
// value. Keeps the excess of X at α.
class TopShare : Derived {
 public:
  TopShare(std::span<const double> tables, std::size_t start, double share, double cut, double mean)
      : Derived(tables, start), share_(share), cut_(cut), mean_(mean) {}

  double mean() const { return mean_; }
  double lowest() const { return cut_; }
  double highest() const { return base().highest(0); }

  double premium(double r) const;
  Chance above(double r, bool ties) const;
  double top(double p, double q) const;
  double bottom(double p, double q) const;
  double excess(double p, double q) const;
  double slope(double p, double q) const;
  double curvature(double p, double q) const;

  bool has_kinks() const { return base().has_kinks(0) && !kinks().empty(); }
  std::vector<Laws::Kink> kinks() const;
  std::vector<Laws::Atom> atoms() const;

 private:
  double rest(double q) const { return (1 - share_) + share_ * q; }
  Chance level(Chance own) const;

  double share_, cut_, mean_;
};

}  // namespace pybqp::marginals
