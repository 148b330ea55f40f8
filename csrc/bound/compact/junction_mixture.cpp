#include "bound/compact/junction_mixture.hpp"

#include <numeric>

namespace pybqp::bound::compact {
namespace {

// A smaller probability would soon lose its digits, so its state gets none.
constexpr double kLeastProbability = 1e-280;

// Scales weights to add up to `mass`.
void share_out(double mass, std::span<double> weights) {
  for (double& weight : weights) weight = weight > 0 ? std::min(weight, 1.0) : 0;
  if (std::ranges::max(weights) == 0) std::ranges::fill(weights, 1);
  double& heaviest = *std::ranges::max_element(weights);
  const double total = std::reduce(weights.begin(), weights.end());
  Sum rest = mass;
  for (double& weight : weights) {
    if (&weight == &heaviest) continue;
    weight = weight / total * mass;
    if (weight < kLeastProbability) weight = 0;
    rest -= weight;
  }
  heaviest = rest.value();
}

class JunctionMixture final : public CompactMixture {
 public:
  JunctionMixture(const JunctionTree& tree, const Events& events, std::vector<double> weights)
      : tree_(tree), events_(events), offsets_(state_offsets(tree)), weights_(std::move(weights)) {
    assert(std::ssize(weights_) == offsets_.back());
    std::vector<Sum> mass;
    for (int b = 0; b < tree.size(); ++b) {
      const auto& [states, first, link] = tree.table(b);
      mass.assign(first.size() - 1, tree.parent(b) < 0 ? 1 : 0);
      for (std::size_t s = 0; s < link.size(); ++s) mass[link[s]] += of(tree.parent(b))[s];
      for (std::size_t g = 0; g < mass.size(); ++g) {
        share_out(mass[g].value(),
                  std::span(weights_).subspan(offsets_[b] + first[g], first[g + 1] - first[g]));
      }
    }
  }

  Chances chances() const override {
    Chances found;
    found.reserve(events_.size());
    for (std::size_t t = 0; t < events_.size(); ++t) {
      const int i = events_.first[t], j = events_.second[t], b = tree_.home(i, j);
      const LocalEvent event = tree_.event(b, i, j, events_.differ[t]);
      const auto& states = tree_.table(b).states;
      double p = 0, q = 0;
      for (std::size_t s = 0; s < states.size(); ++s) (event.holds(states[s]) ? p : q) += of(b)[s];
      found.push_back({p / (p + q), q / (p + q)});
    }
    return found;
  }

  Described described() const override {
    std::vector<std::int32_t> parents, variables;
    std::vector<std::int64_t> widths, heights;
    std::vector<double> weights;
    std::vector<std::uint8_t> values;
    for (int b = 0; b < tree_.size(); ++b) {
      const auto bag = tree_.bag(b);
      parents.push_back(tree_.parent(b));
      variables.insert(variables.end(), bag.begin(), bag.end());
      widths.push_back(std::ssize(bag));
      heights.push_back(0);
      for (int s = 0; s < tree_.table(b).size(); ++s) {
        if (of(b)[s] == 0) continue;
        ++heights.back();
        weights.push_back(of(b)[s]);
        tree_.append(b, s, values);
      }
    }
    Described described{"Junction", {}};
    described.fields.emplace_back("parents", std::move(parents));
    described.fields.emplace_back("widths", std::move(widths));
    described.fields.emplace_back("heights", std::move(heights));
    described.fields.emplace_back("variables", std::move(variables));
    described.fields.emplace_back("values", std::move(values));
    described.fields.emplace_back("weights", std::move(weights));
    return described;
  }

  std::vector<Point> stratified(int count, Random& random) const override {
    std::vector<Point> points(count, Point(tree_.variables()));
    std::vector<int> group_of(count), members;
    for (int b = 0; b < tree_.size(); ++b) {
      for (int k = 0; k < count; ++k) group_of[k] = tree_.group(b, points[k]);
      const int groups = tree_.table(b).groups();
      const Grouped in_group(groups, count, [&](int k) { return group_of[k]; });
      for (int g = 0; g < groups; ++g) {
        members.assign(in_group[g].begin(), in_group[g].end());
        for (int k = std::ssize(members); k > 1; --k) {
          std::swap(members[k - 1], members[random.below(k)]);
        }
        deal(b, g, members, random.uniform(), points);
      }
    }
    return points;
  }

 private:
  const double* of(int b) const { return weights_.data() + offsets_[b]; }

  // Systematic sampling: the members take the group's states at equal steps of its probability.
  void deal(int b, int group, std::span<const int> members, double phase,
            std::vector<Point>& points) const {
    if (members.empty()) return;
    int s = tree_.table(b).first[group], last = tree_.table(b).first[group + 1] - 1;
    while (last > s && of(b)[last] == 0) --last;
    const double step = std::reduce(of(b) + s, of(b) + last + 1) / members.size();
    double passed = of(b)[s];
    for (std::size_t k = 0; k < members.size(); ++k) {
      while (s < last && passed <= (k + phase) * step) passed += of(b)[++s];
      tree_.write(b, s, points[members[k]]);
    }
  }

  const JunctionTree& tree_;
  Events events_;
  std::vector<int> offsets_;
  std::vector<double> weights_;
};

}  // namespace

std::vector<int> state_offsets(const JunctionTree& tree) {
  std::vector<int> offsets = {0};
  for (int b = 0; b < tree.size(); ++b) offsets.push_back(offsets.back() + tree.table(b).size());
  return offsets;
}

std::unique_ptr<CompactMixture> junction_mixture(const JunctionTree& tree, const Events& events,
                                                 std::vector<double> weights) {
  return std::make_unique<JunctionMixture>(tree, events, std::move(weights));
}

}  // namespace pybqp::bound::compact
