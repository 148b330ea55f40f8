#include "solver/sdp/fincke_pohst.hpp"

#include <algorithm>
#include <numeric>

namespace pybqp {
namespace {

using namespace enumeration;

constexpr float kEndless = std::numeric_limits<float>::infinity();
constexpr double kSingle = std::numeric_limits<float>::epsilon();
constexpr int kMaxRows = 4;  // checked during the search; the incumbent checks all
constexpr int kSample = 96;

const Kernel& choose_kernel([[maybe_unused]] VectorWidth width) {
#ifdef __x86_64__
  if (width == VectorWidth::portable) return kPortableKernel;
  if (width != VectorWidth::avx2 && kAvx512Kernel.expand && __builtin_cpu_supports("avx512f")) {
    return kAvx512Kernel;
  }
  if (kAvx2Kernel.expand && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return kAvx2Kernel;
  }
#endif
  return kPortableKernel;
}

}  // namespace

FinckePohst::FinckePohst(VectorWidth width) : kernel_(choose_kernel(width)) {}

bool FinckePohst::prepare(const SpinForm& form, std::span<const double> matrix, double shift) {
  form_ = &form;
  size_ = form.size();
  work_ += 0.1 * size_ * size_ * (size_ + 60);
  if (!factor(matrix, shift)) return false;
  tabulate();
  choose_totals();
  return true;
}

// Eliminates from the last level up, the smallest pivot first, which leaves the large ones to prune
// early. Rows can only be checked if the reference spin comes first.
bool FinckePohst::factor(std::span<const double> matrix, double shift) {
  const int n = size_, first_movable = form_->rows.empty() ? 0 : 1;
  order_.resize(n);
  std::iota(order_.begin(), order_.end(), 0);
  lower_.assign(matrix.begin(), matrix.end());
  const auto at = [&](int i, int j) -> double& { return lower_[i * n + j]; };
  for (int i = 0; i < n; ++i) at(i, i) += shift;
  for (int k = n - 1; k >= 0; --k) {
    int p = k;
    for (int i = first_movable; i < k; ++i) {
      if (at(i, i) < at(p, p)) p = i;
    }
    std::swap(order_[p], order_[k]);
    std::swap(at(p, p), at(k, k));
    for (int j = 0; j < p; ++j) std::swap(at(p, j), at(k, j));
    for (int j = p + 1; j < k; ++j) std::swap(at(j, p), at(k, j));
    for (int j = k + 1; j < n; ++j) std::swap(at(j, p), at(j, k));

    if (!(at(k, k) > 0)) return false;
    double* const row = &at(k, 0);
    row[k] = std::sqrt(row[k]);
    for (int j = 0; j < k; ++j) row[j] /= row[k];
    for (int i = 0; i < k; ++i) {
      double* const target = &at(i, 0);
      const double times = row[i];
      for (int j = 0; j <= i; ++j) target[j] -= times * row[j];
    }
  }
  return true;
}

void FinckePohst::tabulate() {
  const int bits = kernel_.group_bits, entries = 1 << bits;
  table_start_.assign(1, 0);
  for (int k = 0; k < size_; ++k) {
    table_start_.push_back(table_start_.back() + (k + bits - 1) / bits * entries);
  }
  tables_.resize(table_start_.back());
  double squares = 0;
  for (int k = 0; k < size_; ++k) {
    const double* row = &lower_[k * size_];
    float* table = tables_.data() + table_start_[k];
    for (int first = 0; first < k; first += bits, table += entries) {
      table[0] = 0;
      for (int b = 0; b < bits; ++b) {
        const float entry = first + b < k ? static_cast<float>(row[first + b]) : 0;
        for (int e = 0; e < 1 << b; ++e) {
          table[e + (1 << b)] = table[e] + entry;
          table[e] -= entry;
        }
      }
    }
    double magnitude = 0;
    for (int j = 0; j <= k; ++j) magnitude += std::abs(row[j]);
    const double error = (k / bits + bits + 4) * kSingle * magnitude;
    squares += error * error;
  }
  noise_ = std::sqrt(squares) + 1e-15;  // the last term covers underflow
}

// Checks the longest rows. Their limits at a level allow for all that the spins below can add.
void FinckePohst::choose_totals() {
  std::vector<const SpinForm::Row*> chosen;
  for (const auto& row : form_->rows) chosen.push_back(&row);
  std::ranges::stable_sort(chosen, std::greater(), [](auto* row) { return row->entries.size(); });
  rows_ = std::min<int>(chosen.size(), kMaxRows);
  totals_.assign(size_ * (rows_ + 1), {0, -kEndless, kEndless});
  for (int r = 0; r < rows_; ++r) {
    std::vector<double> step(size_);
    double magnitude = 0;
    for (const auto& [spin, value] : chosen[r]->entries) {
      step[spin] = value;
      magnitude += std::abs(value);
    }
    const double slack = (size_ + 2) * kSingle * magnitude;
    double lower = chosen[r]->lower - slack, upper = chosen[r]->upper + slack;
    for (int k = size_ - 1; k >= 0; --k) {
      const double value = step[order_[k]];
      totals_[k * (rows_ + 1) + r] = {static_cast<float>(value), static_cast<float>(lower),
                                      static_cast<float>(upper)};
      (value > 0 ? lower : upper) -= value;
    }
  }
}

float FinckePohst::widened(double radius) const {
  if (radius <= 0) return 0;
  const double length = std::sqrt(radius) + noise_;
  const double wide = length * length * (1 + (size_ + 4) * kSingle);
  return wide < 1e30 ? static_cast<float>(wide) : kEndless;
}

// The sign of s is free, so the first spin is up.
void FinckePohst::plant() {
  columns_ = 2 + carried_ + (size_ - 1) / kWordBits;
  // Left as it comes, since a small search touches few of its pages.
  if (const auto needed = std::size_t(size_ + 1) * columns_ * kColumn; needed > capacity_) {
    cells_.reset(new Cell[capacity_ = needed + needed / 2]);
  }
  for (int level = kWordBits; level < size_; level += kWordBits) {
    std::fill_n(column(level, 1 + carried_ + level / kWordBits), kColumn, Cell{});
  }
  count_.assign(size_ + 1, 0);
  count_[1] = 1;
  column(1, 0)->real = static_cast<float>(lower_[0] * lower_[0]);
  for (int r = 0; r < carried_; ++r) column(1, 1 + r)->real = r < rows_ ? 0 : 1;
  column(1, 1 + carried_)->bits = 1;
}

// Replaces the last `count` nodes of a level by their children, and returns the children's number.
int FinckePohst::expand(int level, int count, float radius) {
  Cell* const parents = column(level, 0) + (count_[level] -= count);
  for (int i = count; i % kBlock != 0; ++i) parents[i].real = kEndless;
  const Step step{tables_.data() + table_start_[level],
                  (level + kernel_.group_bits - 1) / kernel_.group_bits,
                  static_cast<float>(lower_[level * size_ + level]),
                  radius,
                  &totals_[level * (rows_ + 1)],
                  carried_,
                  level};
  const int made = kernel_.expand(step, parents, count, column(level + 1, 0) + count_[level + 1]);
  count_[level + 1] += made;
  return made;
}

// Follows a weighted sample of each level. Nodes with much of the radius left have most of the
// descendants, so they are kept more often.
double FinckePohst::estimate(double radius, Random& random) {
  carried_ = rows_ + 1;
  plant();
  const float limit = widened(radius);
  double nodes = 0, scale = 1;  // weights are relative to `scale`
  int level = 1;
  for (; level < size_ && count_[level] > 0; ++level) {
    const int count = count_[level];
    const Cell* partial = column(level, 0);
    Cell* weight = column(level, carried_);
    float worth[2 * kBatch], mass = 0, total = 0;
    for (int i = 0; i < count; ++i) {
      const float left = std::max(1 - partial[i].real / limit, 0.0f);
      const float fourth = (left * left) * (left * left);
      worth[i] = weight[i].real * (fourth * fourth + 1e-7f);
      mass += weight[i].real;
      total += worth[i];
    }
    nodes += scale * mass;
    if (count > kSample) {
      const float share = total / kSample;
      const int used = 2 + carried_ + (level - 1) / kWordBits;
      float due = static_cast<float>(random.uniform());
      int picked[2 * kBatch], kept = 0;
      for (int i = 0; i < count; ++i) {
        const float chance = std::min(worth[i] / share, 1.0f);
        weight[i].real /= chance * mass;
        due += chance;
        const bool keep = due >= 1;
        picked[kept] = i;
        kept += keep;
        due -= keep;
      }
      for (int c = 0; c < used; ++c) {
        Cell* cells = column(level, c);
        for (int i = 0; i < kept; ++i) cells[i] = cells[picked[i]];
      }
      scale *= mass;
      count_[level] = kept;
    }
    expand(level, count_[level], limit);
  }
  double leaves = 0;
  for (int i = 0; i < count_[size_]; ++i) leaves += scale * column(size_, carried_)[i].real;
  work_ += 1000 * level;
  return nodes * kernel_.cost * (1 + 0.3 * rows_) + leaves * size_ * size_;
}

bool FinckePohst::search(const std::function<double(double)>& reach, double most_work,
                         Incumbent& incumbent, Control& control) {
  carried_ = rows_;
  plant();
  const double node_cost = kernel_.cost * (1 + 0.3 * rows_), last_work = work_ + most_work;
  double cutoff = incumbent.cutoff(), next_check = work_;
  float radius = widened(reach(cutoff));
  // No level below the current one holds a whole batch, and none above `top` holds a node.
  for (int level = 1, top = 1; top < size_;) {
    if (work_ >= next_check) {
      if (work_ > last_work || control.stopped()) return false;
      next_check = work_ + 2e5;
    }
    if (incumbent.cutoff() != cutoff) radius = widened(reach(cutoff = incumbent.cutoff()));

    const int count = std::min(count_[level], kBatch);
    if (count > 0) expand(level, count, radius);
    work_ += count * node_cost;
    if (level + 1 == size_) {
      for (int leaf = 0; leaf < count_[size_]; ++leaf) {
        if (!(column(size_, 0)[leaf].real < radius)) continue;
        if (incumbent.offer(decode(leaf))) radius = widened(reach(cutoff = incumbent.cutoff()));
        work_ += size_ * size_;
      }
      count_[size_] = 0;
    }
    if (count_[level + 1] >= kBatch) {
      ++level;
      continue;
    }
    while (level > top && count_[level] < kBatch) --level;
    if (count_[top] == 0 && level == top) level = ++top;
  }
  return true;
}

Point FinckePohst::decode(int node) {
  std::vector<std::uint8_t> up(size_);
  for (int k = 0; k < size_; ++k) {
    up[order_[k]] = column(size_, 1 + carried_ + k / kWordBits)[node].bits >> k % kWordBits & 1;
  }
  return form_->point(up);
}

}  // namespace pybqp
