// Each engine and kernel alone, with no heuristic, against a list of all points.
#include "solver/solver.hpp"

#include <numeric>

#include "support.hpp"

namespace pybqp::testing {
namespace {

void check_proves(const Drawn& drawn, Options options, int threads = 1) {
  options.heuristics = false;
  options.presolve = Use::never;
  Fixture fixture(threads);
  const Structure structure(drawn.n, drawn.rows);
  const Answer answer = solve(drawn.events(), drawn.coefficients, 0, structure,
                              {.starts = {}, .options = options}, fixture.control);
  REQUIRE(answer.status == Status::optimal);
  CHECK(answer.found.at(0).value == drawn.optimum());
  CHECK(answer.upper == doctest::Approx(drawn.optimum()));
}

Drawn knapsack(int n, Random& random) {
  Drawn drawn(n, 0.6, random);
  std::vector<std::int32_t> index(n);
  std::iota(index.begin(), index.end(), 0);
  std::vector<double> weights(n);
  for (double& weight : weights) weight = 1 + random.below(9);
  drawn.rows.add({index, weights, -kInfinity, 2.0 * n});
  return drawn;
}

TEST_CASE("every enumeration kernel finds the optimum") {
  Random random(1);
  for (const auto width : {VectorWidth::portable, VectorWidth::avx2, VectorWidth::widest}) {
    for (int n = 2; n <= 13; ++n) {
      check_proves(Drawn(n, 1, random), {.engine = "semidefinite tree", .vectors = width});
    }
  }
}

TEST_CASE("the semidefinite bound prunes safely without enumeration") {
  Random random(2);
  for (const Use cuts : {Use::never, Use::always}) {
    for (int n = 4; n <= 11; ++n) {
      const Options options{.engine = "semidefinite tree",
                            .cuts = cuts,
                            .enumerate_plain = false,
                            .enumerate_with_cuts = false};
      check_proves(Drawn(n, 0.5, random), options, 1 + n % 2);
    }
  }
}

TEST_CASE("each relaxation proves a knapsack") {
  Random random(3);
  for (const char* engine : {"upper planes", "simplex tree", "first-order tree"}) {
    for (int n = 3; n <= 12; ++n) check_proves(knapsack(n, random), {.engine = engine}, 1 + n % 2);
  }
}

}  // namespace
}  // namespace pybqp::testing
