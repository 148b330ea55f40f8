#include "solver/examiner.hpp"

#include <algorithm>

#include "solver/sdp/rounding.hpp"
#include "solver/tune.hpp"

namespace pybqp {
namespace {

constexpr int kMostEnumerated = 400;

int rank_for(int size, double times) {
  return std::min({size + 1, 128, 8 * static_cast<int>(std::ceil(times * std::sqrt(size) / 8))});
}

// Past this much work, two subproblems cost less than one.
double enumeration_budget(const SpinForm& form) {
  return T(BUDGET, 300.0) * form.size() * form.size() * (form.rows.empty() ? 1 : T(RBUDGET, 3));
}

}  // namespace

Examiner::Examiner(const Request& request, std::uint64_t seed, Incumbent& incumbent,
                   Control& control, std::function<void(double)> publish)
    : force_(request.force),
      heuristics_(request.heuristics),
      random_(seed),
      incumbent_(incumbent),
      control_(control),
      publish_(std::move(publish)),
      enumerator_(request.force) {}

Finding Examiner::examine(const SpinForm& form, double bound, const Legacy& legacy, bool hurry) {
  const int n = form.size();
  work_ += 10.0 * n * n;
  double reach = 0;
  for (const double entry : form.matrix) reach += std::abs(entry);
  reach = form.unit * reach * (1 + 1e-8) + 4 * kEpsilon * std::abs(form.constant);
  floor_ = form.constant - 1.01 * reach - form.unit;
  finding_ = {std::min(bound, form.constant + reach), -1, true, legacy};
  if (settled()) return {};

  sdp::Relaxation plain(form, rank_for(n, T(RANK0, 0.8)), legacy.plain.get(), random_, control_);
  relax(plain, legacy.plain != nullptr);
  work_ += plain.work();
  const sdp::Certificate certificate = plain.certificate();
  if (plain.estimate() < cutoff() && certificate.proves(cutoff(), control_.blas())) return {};

  finding_.legacy.effort = kInfinity;
  if (enumerable(form) && force_ != "folded") {
    finding_.legacy.effort = enumerate(form, certificate, enumeration_budget(form), hurry || force_ == "hurry");
  } else {
    certify(certificate);
  }
  if (settled()) return {};

  finding_.legacy.plain = std::make_shared<sdp::WarmStart>(plain.warm_start());
  choose_branch(form, plain.vectors());
  if (heuristics_) sdp::round(form, plain.vectors(), legacy.plain ? 1 : 8, random_, incumbent_);
  if (T(LOG, 0) > 1) std::printf("n %d plain %.3f bound %.3f cutoff %.3f effort %.2g drop %.3f hurry %d work %.3g\n", n, plain.estimate(), finding_.bound, cutoff(), finding_.legacy.effort, legacy.drop, hurry, plain.work());
  if (cuts_pay(plain.estimate(), plain.step_work(), hurry)) tighten(form, plain.estimate(), hurry);
  return settled() ? Finding() : std::move(finding_);
}

bool Examiner::enumerable(const SpinForm& form) const {
  return form.size() <= kMostEnumerated && force_ != "cuts" && force_ != "plain" && force_ != "dive";
}

void Examiner::relax(sdp::Relaxation& relaxation, bool warm) {
  const int n = relaxation.vectors().size;
  if (!relaxation.constrained()) {
    // A large problem is bounded on the way, in case the time runs out.
    for (int pass = 0; pass < (n > kMostEnumerated && !warm ? 2 : 0); ++pass) {
      relaxation.improve(15 << 2 * pass);
      certify(relaxation.certificate());
    }
    relaxation.improve(warm ? T(WARM, 12) + n / 20 : 30 + n / 4);
    return;
  }
  for (int round = 0; round < (warm ? T(RWARM, 4) : T(RCOLD, 15)); ++round) relaxation.improve(T(RSTEPS, 15));
}

void Examiner::certify(const sdp::Certificate& certificate) {
  double& last = finding_.legacy.shift;
  const double typical = certificate.typical();
  const double shift = certificate.least_shift((last > 0 ? last : 0.01) * typical, 1.5, control_);
  if (shift == kInfinity) return;
  last = shift / (typical + 1e-30);
  lower_bound_to(certificate.bound(shift));
  work_ += 0.1 * std::pow(certificate.matrix().size(), 1.5);
}

double Examiner::enumerate(const SpinForm& form, const sdp::Certificate& certificate, double budget,
                           bool hurry) {
  double shift = T(SHIFT, 0.004) * certificate.typical() + 1e-9;
  for (int trial = 0; !enumerator_.prepare(form, certificate.matrix(), shift); ++trial) {
    if (trial == 30 || control_.stopped()) return kInfinity;
    shift *= 2.5;
  }
  lower_bound_to(certificate.bound(shift));
  if (settled()) return 0;

  // Enumerating down to `target` proves that bound.
  double target = -kInfinity;
  const double whole = certificate.radius(shift, cutoff());
  const double effort = enumerator_.estimate(whole, random_);
  if (effort > budget || force_ == "hurry") {
    if (!hurry) return effort;
    double low = std::max(certificate.radius(shift, finding_.bound), 0.0), high = whole;
    const double known = low;
    for (int trial = 0; trial < 6; ++trial) {
      const double middle = (low + high) / 2, part = enumerator_.estimate(middle, random_);
      (part > budget ? high : low) = middle;
      if (part <= budget && (part > budget / 2 || force_ == "hurry")) break;
    }
    if (low == known) return effort;
    target = certificate.bound(shift) - low * form.unit;
  }
  const auto reach = [&](double cut) {
    return certificate.radius(shift, std::max({cut, target, floor_}));
  };
  const double most = std::min(4 * budget, 16 * effort + budget);
  if (!enumerator_.search(reach, most, incumbent_, control_)) return std::max(effort, 4 * most);
  lower_bound_to(target);
  return effort;
}

bool Examiner::cuts_pay(double plain_bound, double step_work, bool hurry) const {
  const Legacy& legacy = finding_.legacy;
  if (force_ == "cuts" || force_ == "folded") return true;
  if (force_ == "plain" || force_ == "dive" || force_ == "hurry" || control_.stopped()) return false;
  if (!legacy.tight) return legacy.effort > T(FIRST, 8000) * step_work;
  const double expected = plain_bound - legacy.drop;
  if (hurry) return expected < finding_.bound;
  const bool near = expected - T(NEAR, 0.05) * legacy.drop <= cutoff();
  return legacy.effort > (near ? T(PAYNEAR, 2) : T(PAYFAR, 300)) * legacy.cut_work;
}

void Examiner::tighten(const SpinForm& form, double plain_bound, bool hurry) {
  Legacy& legacy = finding_.legacy;
  const bool warm = legacy.tight != nullptr;
  sdp::Relaxation relaxation(form, rank_for(form.size(), T(RANK1, 4)),
                             (warm ? legacy.tight : legacy.plain).get(), random_, control_);
  const int steps = T(STEPS, 15), polish = T(POLISH, 40);
  const double patience = (warm ? T(PATIENCE, 6) : T(PATIENCE0, 10)) * (hurry ? T(PHURRY, 4) : 1);
  relaxation.improve(steps);
  std::vector<double> trace = {relaxation.estimate()};
  // With the cuts in its matrix, enumeration gains if they close most of the gap, else it loses.
  bool folding = enumerable(form);
  for (int round = 0, refined = 0; round < 200 && refined < T(REFINE, 5) && !control_.stopped(); ++round) {
    // Once the estimate is low enough, the multipliers only have to catch up with it.
    const bool close = trace.back() < cutoff() + T(CLOSE, 0.0) * (plain_bound - cutoff());
    refined += close;
    relaxation.separate(warm || round >= T(POLYFROM, 2));
    for (int pass = 0; pass < 2; ++pass) relaxation.improve(close ? 2 * steps : steps);
    const double estimate = trace.emplace_back(relaxation.estimate());
    if (heuristics_) sdp::round(form, relaxation.vectors(), 4, random_, incumbent_);

    if (folding && (warm || round % 2 == 1)) {
      const double budget = std::max(enumeration_budget(form), T(FOLDB, 0.5) * relaxation.work());
      const double effort = enumerate(form, relaxation.certificate(polish), budget, false);
      if (T(LOG, 0) > 2) std::printf("   round %d est %.3f bound %.3f effort %.2g\n", round, estimate, finding_.bound, effort);
      folding = effort < 30 * legacy.effort;
    } else if (estimate < cutoff()) {
      if (relaxation.certificate(polish).proves(cutoff(), control_.blas())) lower_bound_to(cutoff());
    } else if (form.size() > kMostEnumerated && round % 2 == 1) {
      certify(relaxation.certificate(polish));
      publish_(finding_.bound);
    }
    // Gives up when the pace of the last rounds would not close the gap soon.
    const bool slow = round > 0 && (trace.end()[-3] - estimate) / 2 * patience < estimate - cutoff();
    if (settled() || (slow && estimate > cutoff())) break;
  }
  work_ += relaxation.work();
  if (T(LOG, 0) > 1) std::printf("  cuts n %d rounds %zu est %.3f settled %d work %.3g\n", form.size(), trace.size(), relaxation.estimate(), settled(), relaxation.work());
  if (settled()) return;
  certify(relaxation.certificate(polish));
  legacy.tight = std::make_shared<sdp::WarmStart>(relaxation.warm_start());
  legacy.drop = std::max(plain_bound - relaxation.estimate(), 0.0);
  legacy.cut_work = relaxation.work();
  choose_branch(form, relaxation.vectors());
}

// The variable that is least decided, among those that weigh most.
void Examiner::choose_branch(const SpinForm& form, const sdp::Vectors& vectors) {
  const int n = form.size();
  std::vector<float> lean(n);
  for (int c = 0; c < vectors.rank; ++c) {
    const float* v = vectors.coordinate(c);
    for (int i = 0; i < n; ++i) lean[i] += v[0] * v[i];
  }
  std::vector<double> weight(n);
  for (int i = 1; i < n; ++i) {
    for (int j = 0; j < n; ++j) weight[j] += form.matrix[i * n + j] * form.matrix[i * n + j];
  }
  int best = 1;
  double most = -1;
  for (int i = 1; i < n; ++i) {
    const double score = (1.001 - std::pow(std::abs(lean[i]), T(BLEAN, 1))) * std::pow(weight[i] + 1e-9, T(BWEIGHT, 0.5));
    if (score > most) most = score, best = i;
  }
  finding_.variable = form.variables[best];
  finding_.value = lean[best] > 0;
}

}  // namespace pybqp
