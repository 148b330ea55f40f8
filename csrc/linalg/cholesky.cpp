#include "linalg/cholesky.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace pybqp::linalg {
namespace {

constexpr double kLostPivot = 1e-15;  // of the diagonal entry that it began as
constexpr int kWorthBlas = 600;       // multiplications
constexpr int kPanel = 16;

// Factors columns of a block in place, down to `height`, one after the other.
void factor_columns(double* block, int stride, int width, int height, const double* diagonal,
                    double* reciprocal) {
  for (int c = 0; c < width; ++c) {
    double* __restrict column = block + std::size_t(c) * stride;
    for (int k = 0; k < c; ++k) {
      const double* __restrict earlier = block + std::size_t(k) * stride;
      const double factor = earlier[c];
      if (factor == 0) continue;
      for (int i = c; i < height; ++i) column[i] -= factor * earlier[i];
    }
    const bool is_lost = !(column[c] > kLostPivot * diagonal[c]);
    const double pivot = is_lost ? 1e150 : std::sqrt(column[c]);
    const double scale = reciprocal[c] = is_lost ? 0 : 1 / pivot;
    column[c] = pivot;
    for (int i = c + 1; i < height; ++i) column[i] *= scale;
  }
}

}  // namespace

Cholesky::Cholesky(const Symbolic& layout)
    : layout_(layout),
      values_(layout.entries),
      reciprocal_(layout.order.size()),
      work_(layout.order.size()),
      position_(layout.order.size()),
      next_(layout.supernodes.size()),
      cursor_(layout.supernodes.size()) {
  std::size_t tallest = 0;
  for (const Supernode& node : layout.supernodes) {
    tallest = std::max<std::size_t>(tallest, node.height);
  }
  product_.resize(tallest * Symbolic::kWidest);
}

int Cholesky::update(const Supernode& node, const Supernode& from, int row, const Blas& blas) {
  const std::int32_t* rows = &layout_.rows[from.rows + row];
  const double* source = &values_[from.block + row];
  const int height = from.height - row;
  int width = 1;
  while (width < height && rows[width] < node.first + node.width) ++width;
  const auto target = [&](int c) {
    return &values_[node.block + (rows[c] - node.first) * node.height];
  };

  if (from.width < 3 || double(height) * width * from.width < kWorthBlas) {
    for (int c = 0; c < width; ++c) {
      double* column = target(c);
      for (int i = c; i < height; ++i) {
        double sum = 0;
        for (int k = 0; k < from.width; ++k) {
          sum += source[k * from.height + i] * source[k * from.height + c];
        }
        column[position_[rows[i]]] -= sum;
      }
    }
    return width;
  }
  const bool is_run = position_[rows[height - 1]] - position_[rows[0]] == height - 1;
  blas.gemm('N', 'T', height, width, from.width, -1.0, source, from.height, source, from.height,
            is_run, is_run ? target(0) + position_[rows[0]] : product_.data(),
            is_run ? node.height : height);
  for (int c = 0; c < width && !is_run; ++c) {
    double* column = target(c);
    const double* part = &product_[std::size_t(c) * height];
    for (int i = c; i < height; ++i) column[position_[rows[i]]] += part[i];
  }
  return width;
}

void Cholesky::factor_block(const Supernode& node, std::span<const double> diagonal,
                            const Blas& blas) {
  const int stride = node.height;
  double* block = &values_[node.block];
  for (int done = 0; done < node.width; done += kPanel) {
    const int width = std::min(kPanel, node.width - done), height = node.height - done;
    double* panel = block + std::size_t(done) * stride + done;
    if (done > 0) {
      blas.gemm('N', 'T', height, width, done, -1.0, block + done, stride, block + done, stride,
                1.0, panel, stride);
    }
    const bool is_tall = (height - width) * width * width > 8 * kWorthBlas;
    factor_columns(panel, stride, width, is_tall ? width : height, &diagonal[done],
                   &reciprocal_[node.first + done]);
    if (is_tall) blas.trsm(height - width, width, panel, stride, panel + width, stride);
  }
}

bool Cholesky::factor(std::span<const double> d, std::span<const double> e, Control& control) {
  std::ranges::fill(values_, 0);
  for (const auto& [place, column, product] : layout_.shares) values_[place] += product * d[column];
  waiting_.assign(layout_.supernodes.size(), -1);
  // A supernode waits at the one that holds its next row.
  const auto pass_on = [&](int s, int row) {
    const Supernode& node = layout_.supernodes[s];
    if ((cursor_[s] = row) == node.height) return;
    next_[s] = std::exchange(waiting_[layout_.supernode_of[layout_.rows[node.rows + row]]], s);
  };
  std::array<double, Symbolic::kWidest> diagonal;
  double work = 0;
  for (int s = 0; s < std::ssize(layout_.supernodes); ++s) {
    const Supernode& node = layout_.supernodes[s];
    for (int c = 0; c < node.width; ++c) {
      diagonal[c] = values_[node.block + c * (node.height + 1)] += e[layout_.order[node.first + c]];
    }
    for (int k = 0; k < node.height; ++k) position_[layout_.rows[node.rows + k]] = k;
    while (waiting_[s] >= 0) {
      const int below = waiting_[s];
      const Supernode& from = layout_.supernodes[below];
      waiting_[s] = next_[below];
      pass_on(below, cursor_[below] + update(node, from, cursor_[below], control.blas()));
      if ((work += double(from.height) * from.width) > 1e5 && (work = 0, control.stopped())) {
        return false;
      }
    }
    factor_block(node, diagonal, control.blas());
    pass_on(s, node.width);
  }
  return true;
}

void Cholesky::solve(std::span<double> x) {
  for (std::size_t k = 0; k < work_.size(); ++k) work_[k] = x[layout_.order[k]];
  double* __restrict own = product_.data();
  for (const Supernode& node : layout_.supernodes) {
    const std::int32_t* rows = &layout_.rows[node.rows];
    const double* column = &values_[node.block];
    for (int i = 0; i < node.height; ++i) own[i] = work_[rows[i]];
    for (int c = 0; c < node.width; ++c, column += node.height) {
      const double value = own[c] *= reciprocal_[node.first + c];
      for (int i = c + 1; i < node.height; ++i) own[i] -= value * column[i];
    }
    for (int i = 0; i < node.height; ++i) work_[rows[i]] = own[i];
  }
  for (auto node = layout_.supernodes.rbegin(); node != layout_.supernodes.rend(); ++node) {
    const std::int32_t* rows = &layout_.rows[node->rows];
    for (int i = 0; i < node->height; ++i) own[i] = work_[rows[i]];
    for (int c = node->width - 1; c >= 0; --c) {
      const double* column = &values_[node->block + c * node->height];
      double even = own[c], odd = 0;
      int i = c + 1;
      for (; i + 1 < node->height; i += 2) {
        even -= column[i] * own[i], odd -= column[i + 1] * own[i + 1];
      }
      if (i < node->height) even -= column[i] * own[i];
      work_[node->first + c] = own[c] = (even + odd) * reciprocal_[node->first + c];
    }
  }
  for (std::size_t k = 0; k < work_.size(); ++k) x[layout_.order[k]] = work_[k];
}

}  // namespace pybqp::linalg
