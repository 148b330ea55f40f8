// The minimum cut, in both kinds of arithmetic, against a list of all sets.
#include "maxflow/min_cut.hpp"
#include "support.hpp"

namespace pybqp::testing {
namespace {

TEST_CASE_TEMPLATE("a cut takes the best set", Amount, double, maxflow::Exact) {
  Random random(4);
  for (int n = 1; n <= 12; ++n) {
    Drawn drawn(n, 0.4, random);
    maxflow::Network<Amount> network(n);
    std::vector<std::size_t> pairs;
    for (std::size_t t = 0; t < drawn.first.size(); ++t) {
      const int i = drawn.first[t], j = drawn.second[t];
      double& c = drawn.coefficients[t];
      if (i == j) {
        network.nodes[i].excess = Amount(c -= 12);
      } else {
        c = std::abs(c), pairs.push_back(t), network.expect(i, j);
      }
    }
    network.allocate();
    for (std::size_t k = 0; const std::size_t t : pairs) {
      network.add_pair(k++, drawn.first[t], drawn.second[t], Amount(drawn.coefficients[t]), {});
    }
    Fixture fixture;
    REQUIRE(maxflow::MinCut<Amount>(network, fixture.control).cut(Lanes(fixture.control)));
    Point x(n);
    for (int i = 0; i < n; ++i) x[i] = network.chosen(i);
    CHECK(drawn.events().value(drawn.coefficients, x) == drawn.optimum());
  }
}

}  // namespace
}  // namespace pybqp::testing
