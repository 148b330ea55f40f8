// The program of a junction tree's hull, and its mixture at any z.
#include "bound/compact/junction_hull.hpp"
#include "support.hpp"

namespace pybqp::testing {
namespace {

// A sparse problem under a chain of implications, on which uniform conditionals would vanish.
Drawn chained(int n, Random& random) {
  Drawn drawn(n, 1.0 / n, random);
  for (int i = 0; i + 1 < n; ++i) {
    drawn.rows.add({std::vector<std::int32_t>{i, i + 1}, std::vector{-1.0, 1.0}, -kInfinity, 0});
  }
  return drawn;
}

TEST_CASE("a junction tree starts on its rows, and any z gives feasible points in their shares") {
  Random random(1);
  for (int round = 0; round < 20; ++round) {
    const Drawn drawn = round % 2 ? chained(40, random) : Drawn(30, 0.08, random);
    const Model model{drawn.events(), {}, drawn.rows};
    const Structure structure(drawn.n, model.constraints);
    Fixture fixture;
    const auto found = bound::compact::junction_hull(model, structure, fixture.control);
    REQUIRE(found.hull);
    const auto& program = found.hull->program();

    std::vector<double> residual = program.limit, z = program.start;
    for (int j = 0; j < std::ssize(z); ++j) program.matrix.scatter(j, -z[j], residual);
    for (const double entry : residual) CHECK(std::abs(entry) < 1e-12);
    CHECK(std::ranges::min(z) * z.size() >= 1);
    const auto at_start = found.hull->mixture(z)->chances();
    for (std::size_t t = 0; t < at_start.size(); ++t) {
      CHECK(at_start[t].p == doctest::Approx(z.at(program.of_term[t])));
    }

    for (double& entry : z) entry = random.below(4) ? random.uniform() : 0;
    const auto mixture = found.hull->mixture(z);
    const auto chances = mixture->chances();
    const auto points = mixture->stratified(4000, random);
    CHECK(std::ranges::all_of(points, [&](const Point& x) { return drawn.rows.holds(x); }));
    for (std::size_t t = 0; t < chances.size(); ++t) {
      const auto holds = [&](const Point& x) { return model.events.holds(t, x); };
      CHECK(std::abs(std::ranges::count_if(points, holds) - 4000 * chances[t].p) < 12);
    }
  }
}

}  // namespace
}  // namespace pybqp::testing
