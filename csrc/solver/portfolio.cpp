#include "solver/portfolio.hpp"

#include <algorithm>

namespace pybqp {
namespace {

constexpr double kSharpness = 3;    // shares fall with this power of the gap
constexpr double kMaxOdds = 20;     // the leader's work over that of a straggler
constexpr double kFirstOdds = 4;    // and over the root of a tree that has not begun
constexpr double kSearchOdds = 30;  // and over that of a search that finds nothing new
constexpr double kTurn = 0.25;      // of a tree's work so far
constexpr double kMinTurn = 2e5, kMaxTurn = 4e8;

}  // namespace

double Portfolio::gap(const Entrant& entrant) const {
  if (incumbent_.cutoff() == -kInfinity) return entrant.handicap;
  const double gap = entrant.spent == 0 ? presumed_gap_ : entrant.open - incumbent_.cutoff();
  return entrant.handicap * gap;
}

// The work that the leader must have done before this tree has another turn.
double Portfolio::due(const Entrant& entrant) const {
  double least = kInfinity;
  for (const Entrant& other : entrants_) least = std::min(least, gap(other));
  const double odds = gap(entrant) == least ? 1 : std::pow(gap(entrant) / least, kSharpness);
  if (entrant.spent == 0) return entrant.root_work * std::min(kFirstOdds, odds);
  return entrant.spent * std::min(kMaxOdds, odds);
}

double Portfolio::run(const std::function<double()>& search) {
  double searched = 0, search_odds = 4, spent = 0;
  if (search) searched = search();
  while (bound_ > incumbent_.cutoff() && !control_.stopped()) {
    Entrant& next = *std::ranges::min_element(entrants_, {}, [&](auto& one) { return due(one); });
    if (search && 2 * searched * search_odds < std::max(spent, next.root_work)) {
      const double best = incumbent_.best();
      searched = std::max(search(), 1.5 * searched);
      const bool fruitful = incumbent_.best() > best || best == -kInfinity;
      search_odds = fruitful ? 1 : std::min(2 * search_odds, kSearchOdds);
      continue;
    }
    const double work = std::clamp(kTurn * next.spent, kMinTurn, kMaxTurn);
    next.open = next.run(work);
    const double charge = next.spent == 0 ? std::max(work, next.root_work) : work;
    next.spent += charge;
    spent += charge;
    bound_ = std::min(bound_, next.open);
    control_.report(incumbent_.best(), incumbent_.upper(bound_));
  }
  return bound_ > incumbent_.cutoff() ? bound_ : -kInfinity;
}

}  // namespace pybqp
