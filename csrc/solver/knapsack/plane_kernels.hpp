// The loops over all pairs of `upper_planes`, in the notation of upper_planes.cpp.
#pragma once

#include <algorithm>
#include <vector>

#include "support/simd.hpp"

namespace pybqp {

// A subproblem's point and multipliers. Vectors are padded with zeros to `stride` entries, and
// matrices have `size` such lines.
struct Multipliers {
  int size = 0, stride = 0;
  std::vector<float> x, weight_dual, count_dual, tilt, hinge;
  float price = 0, count_price = 0;

  void clear(int items) {
    size = items;
    stride = (size + kLanes - 1) / kLanes * kLanes;
    for (auto* vector : {&x, &weight_dual, &count_dual}) vector->assign(stride, 0);
    for (auto* matrix : {&tilt, &hinge}) matrix->assign(size * stride, 0);
  }
};

inline Floats clamped(Floats value, float least, float most) {
  value = value < most ? value : Floats{} + most;
  return value > least ? value : Floats{} + least;
}

// One step in the tilts and the hinges, for the point x. Sets `slope` to the pairs' part of g,
// `load` to the weight that shares the knapsack with each item, and `company` to the items' number.
inline void sweep_pairs(Multipliers& m, const float* q, const float* w, const float* x,
                        float* slope, float* load, float* company) {
  const int size = m.size, stride = m.stride;
  const float *weight_dual = m.weight_dual.data(), *count_dual = m.count_dual.data();
  float *tilts = m.tilt.data(), *hinges = m.hinge.data();
  const Floats zero = {};
  for (int j = 0; j < stride; j += kLanes) {
    const Floats xj = lanes(x + j), wj = lanes(w + j);
    const Floats weight_dual_j = lanes(weight_dual + j), count_dual_j = lanes(count_dual + j);
    Floats gain = zero, weight = zero, count = zero;
    Floats apart = Floats{0, 1, 2, 3, 4, 5, 6, 7} + static_cast<float>(j);  // j - i
    for (int i = 0, at = j; i < size; ++i, at += stride, apart -= 1) {
      const Floats t = lanes(q + at) -
                       (weight_dual_j * w[i] + wj * weight_dual[i] + count_dual_j + count_dual[i]);
      const Floats lead = xj - x[i], overlap = (xj + x[i]) - 1;
      const Floats tilt = store(tilts + at, clamped(lanes(tilts + at) - lead, -0.5f, 0.5f));
      const Floats hinge = store(hinges + at, clamped(lanes(hinges + at) + overlap, 0, 1));
      const Floats share = t > 0 ? tilt + 0.5f : hinge;
      const Floats both = t > 0 ? x[i] + share * lead : share * overlap;
      const Floats counted = apart != 0 ? both : zero;
      gain += apart != 0 ? share * t : zero;
      weight += counted * w[i];
      count += counted;
    }
    store(slope + j, gain);
    store(load + j, weight);
    store(company + j, count);
  }
}

// Sets t. Adds each item's shares of the positive pairs to `gain`, and of the negative to `cost`.
inline void add_plane(const Multipliers& m, const double* __restrict q, const double* __restrict w,
                      double* __restrict t, double* __restrict gain, double* __restrict cost) {
  const int stride = m.stride;
  const float *weight_dual = m.weight_dual.data(), *count_dual = m.count_dual.data();
  for (int i = 0; i < m.size; ++i, q += stride, t += stride) {
    const float *tilt = &m.tilt[i * stride], *hinge = &m.hinge[i * stride];
    for (int j = 0; j < stride; ++j) {
      t[j] = q[j] - (weight_dual[j] * w[i] + weight_dual[i] * w[j]) -
             (double{count_dual[j]} + count_dual[i]);
    }
    t[i] = 0;
    for (int j = 0; j < stride; ++j) {
      const double plus = t[j] > 0 ? t[j] : 0;
      gain[j] += (0.5 + tilt[j]) * plus;
      cost[j] += hinge[j] * (plus - t[j]);
    }
  }
}

// Adds what the bound loses through each other item i if item j is 0, and if it is 1. Then the
// plane lies above their pair by some amount at x_i = 1 and another at x_i = 0, and item i either
// bears that or gives up its net slope.
inline void add_losses(const Multipliers& m, const double* __restrict t,
                       const double* __restrict slope, double* __restrict if_zero,
                       double* __restrict if_one) {
  const int stride = m.stride;
  const auto least = [](double a, double b) { return a < b ? a : b; };
  for (int i = 0; i < m.size; ++i, t += stride) {
    const float *tilt = &m.tilt[i * stride], *hinge = &m.hinge[i * stride];
    const double up = std::max(slope[i], 0.0), down = std::max(-slope[i], 0.0);
    for (int j = 0; j < stride; ++j) {
      const double plus = t[j] > 0 ? t[j] : 0, minus = plus - t[j];
      const double own = (0.5 + tilt[j]) * plus, paid = hinge[j] * minus;
      if_zero[j] += least(plus - own, up) + least(paid, down);
      if_one[j] += least(own, down) + least(minus - paid, up);
    }
  }
}

}  // namespace pybqp
