#include "solver/sdp/relaxation.hpp"

#include <algorithm>
#include <numeric>

#include "solver/sdp/separation.hpp"

namespace pybqp::sdp {
namespace {

// The start in the spins and the unit of a subproblem. A fixed variable merges with the reference.
Iterate restricted(const Iterate* start, const SpinForm& form, int rank, Random& random) {
  const int n = form.size();
  Iterate next{form.variables, form.unit, {n, rank, {}}, {}, {}};
  // A little noise lets the vectors leave the subspace that they are in.
  next.vectors.entries.resize(static_cast<std::size_t>(n) * rank);
  for (float& entry : next.vectors.entries) {
    entry = static_cast<float>(0.03 * (random.uniform() - 0.5));
  }
  if (start) {
    std::vector<int> literal(start->variables.size()), source(n);
    for (int p = 1, q = 1; p < std::ssize(literal); ++p) {
      const int value = form.fixed[start->variables[p]];
      if (value == kFree) source[q] = p;
      literal[p] = value == kFree ? 2 * q++ : 1 - value;
    }
    for (int c = 0; c < std::min(rank, start->vectors.rank); ++c) {
      const float* from = start->vectors.coordinate(c);
      for (int q = 0; q < n; ++q) next.vectors.coordinate(c)[q] += from[source[q]];
    }
    // Multipliers that belonged to far larger coefficients are of no use.
    if (const double scale = start->unit / form.unit; scale <= 64) {
      for (Cut cut : start->cuts) {
        for (int a = 0; a < cut.count; ++a) {
          cut.literals[a] = literal[cut.literals[a] / 2] ^ (cut.literals[a] & 1);
        }
        cut.multiplier *= scale;
        if (cut.normalize()) next.cuts.push_back(cut);
      }
      for (const auto& [key, values] : start->multipliers) {
        std::vector<float> kept(2 * n);
        for (int q = 0; q < 2 * n; ++q) kept[q] = scale * values[2 * source[q / 2] + q % 2];
        next.multipliers.push_back({key, std::move(kept)});
      }
    }
  }
  next.vectors.normalize();
  return next;
}

}  // namespace

std::size_t Iterate::bytes() const {
  return 4 * (vectors.entries.size() + variables.size() * (1 + 2 * multipliers.size())) +
         sizeof(Cut) * cuts.size();
}

Relaxation::Relaxation(const SpinForm& form, int rank, const Iterate* start, Random& random,
                       Control& control)
    : Relaxation(form, restricted(start, form, rank, random), random, control) {}

Relaxation::Relaxation(const SpinForm& form, Iterate start, Random& random, Control& control)
    : form_(form),
      random_(random),
      control_(control),
      vectors_(std::move(start.vectors)),
      cuts_(form.size(), std::move(start.cuts)),
      rlt_(form, std::move(start.multipliers), control.blas()),
      matrix_(form.matrix.size()),
      row_norm_(form.size()),
      scratch_(form.size()) {
  const std::size_t n = form.size();
  std::vector<float> sizes(n), squares(n);  // of each column, without the reference
  for (std::size_t i = 0; i < n * n; ++i) {
    const float entry = static_cast<float>(form.matrix[i]);
    matrix_[i] = std::abs(entry) < 1e-12f ? 0 : entry;
  }
  for (std::size_t i = 1; i < n; ++i) {
    const float* row = &matrix_[i * n];
    for (std::size_t j = 0; j < n; ++j) sizes[j] += std::abs(row[j]), squares[j] += row[j] * row[j];
  }
  double pair_sizes = 0, pair_squares = 0, norms = 0;
  for (std::size_t i = 0; i < n; ++i) {
    norms += row_norm_[i] = std::sqrt(squares[i] + matrix_[i] * matrix_[i]);
    if (i > 0) pair_sizes += sizes[i], pair_squares += squares[i];
  }
  magnitude_ = 1.01 * (pair_sizes + 2 * sizes[0]) + 1e-12 * n * n;
  const double typical = std::max(norms / n, 1e-3);
  for (float& norm : row_norm_) norm += static_cast<float>(0.01 * typical);
  row_strength_ = static_cast<float>(typical / std::sqrt(n));
  cut_strength_ = static_cast<float>(
      2 * std::max(pair_squares / (pair_sizes + 1e-30), 0.1 * typical / std::sqrt(n)));
  work_ = 5.0 * n * n;
}

double Relaxation::step_work() const {
  const double n = form_.size(), k = vectors_.rank, m = rlt_.count();
  const double cuts = cuts_.list().empty() ? 0 : n * n * (k / 30 + 0.2) + 2.0 * cuts_.pairs();
  return 1000 + n * k * (n / 30 + 3 + m / 6) + 6 * m * n + cuts;
}

void Relaxation::compute_gram(const Vectors& vectors) {
  const int n = vectors.size;
  const float* v = vectors.entries.data();
  gram_.resize(matrix_.size());
  control_.blas().gemm('N', 'T', n, n, vectors.rank, 1.f, v, n, v, n, 0.f, gram_.data(), n);
}

double Relaxation::multiply(const float* weights, const Vectors& vectors, float* gradient) {
  const int n = vectors.size;
  control_.blas().gemm('N', 'N', n, vectors.rank, n, 1.f, weights, n, vectors.entries.data(), n,
                       0.f, gradient, n);
  row_products(vectors, gradient, scratch_.data());
  return std::accumulate(scratch_.begin(), scratch_.end(), 0.0);
}

double Relaxation::evaluate(const Vectors& vectors, float* gradient) {
  work_ += step_work();
  double value = 0;
  if (!cuts_.list().empty()) {
    compute_gram(vectors);
    weights_ = matrix_;
    value += cuts_.penalize(gram_.data(), cut_strength_, weights_.data());
  }
  value += multiply((cuts_.list().empty() ? matrix_ : weights_).data(), vectors, gradient);
  return value + rlt_.penalize(vectors, row_strength_, gradient);
}

// Vectors that have fallen into a subspace cannot see the gains outside it, and the multipliers
// then drift. A little noise brings them out.
void Relaxation::shake() {
  const float size = static_cast<float>(0.2 / std::sqrt(vectors_.rank) / 256);
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < vectors_.entries.size(); ++i, bits >>= 8) {
    if (i % 8 == 0) bits = random_.next();
    vectors_.entries[i] += size * static_cast<std::int8_t>(bits);
  }
  vectors_.normalize();
}

void Relaxation::improve(int steps) {
  if (constrained() || !cuts_.list().empty()) shake();
  std::vector<float> preconditioner = row_norm_;
  for (float& entry : preconditioner) entry *= 2;
  cuts_.precondition(cut_strength_, preconditioner);
  rlt_.precondition(row_strength_, preconditioner);
  const double scale = std::accumulate(row_norm_.begin(), row_norm_.end(), 0.0);
  lbfgs_.run([&](const Vectors& vectors, float* gradient) { return evaluate(vectors, gradient); },
             vectors_, preconditioner, steps, 1e-7 * scale, control_);
  cuts_.accept();
  rlt_.accept();
}

void Relaxation::separate(bool polygons) {
  const int n = form_.size();
  compute_gram(vectors_);
  auto found = violated_triangles(gram_.data(), matrix_.data(), n, 8 * n, random_);
  work_ += std::min(0.15 * n * n * (n + 60), 6e7);
  if (polygons) {
    const int attempts = 4 * n;
    const auto longer = violated_polygons(gram_.data(), n, cuts_.list(), attempts, random_);
    found.insert(found.end(), longer.begin(), longer.end());
    work_ += 15.0 * attempts * n;
  }
  cuts_.renew(found);
  work_ += 150.0 * cuts_.list().size();
}

double Relaxation::estimate() const {
  const auto& diagonal = lbfgs_.along();
  return form_.constant +
         form_.unit * std::accumulate(diagonal.begin(), diagonal.end(), cuts_.lift());
}

Certificate Relaxation::certificate(int steps) {
  const int n = form_.size(), k = vectors_.rank;
  Lagrangian lagrangian{n, form_.matrix, 0, 1, magnitude_};
  cuts_.fold(lagrangian);
  const double scale = std::accumulate(row_norm_.begin(), row_norm_.end(), 0.0);
  rlt_.fold(100 * scale / n, lagrangian);
  if (steps == 0 || constrained()) return {form_, std::move(lagrangian), lbfgs_.along()};

  weights_.assign(lagrangian.matrix.begin(), lagrangian.matrix.end());
  std::vector<float> preconditioner(n);
  for (int i = 0; i < n; ++i) preconditioner[i] = std::abs(lbfgs_.along()[i]) + 0.1f * row_norm_[i];
  Vectors vectors = vectors_;
  RiemannianLbfgs polish;
  polish.run(
      [&](const Vectors& at, float* gradient) { return multiply(weights_.data(), at, gradient); },
      vectors, preconditioner, steps, 1e-9 * scale, control_);
  work_ += 1.0 * steps * n * k * (n / 30 + 3);
  return {form_, std::move(lagrangian), polish.along()};
}

Iterate Relaxation::iterate() const {
  Iterate start{form_.variables, form_.unit, vectors_, {}, rlt_.multipliers()};
  std::ranges::copy_if(cuts_.list(), std::back_inserter(start.cuts),
                       [](const Cut& cut) { return cut.multiplier > 0; });
  return start;
}

}  // namespace pybqp::sdp
