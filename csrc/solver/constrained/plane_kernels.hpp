// The loops over all pairs of `upper_planes`, in the notation of planes.cpp. Matrices have `size`
// lines of `stride` entries, a multiple of the lanes. Padding is 0 and q is -infinity on the
// diagonal.
#pragma once

#include <algorithm>

#include "solver/constrained/wide.hpp"

namespace pybqp::constrained {

// One step in the tilts, toward the item with the smaller x. Sets `slope` to the pairs' part of g,
// and `load` to the weight that shares the knapsack with each item.
inline void sweep_tilts(int size, int stride, const float* q, const float* w, const float* x,
                        const float* toll, float* tilt, float* slope, float* load) {
  const Floats zero = {}, half = zero + 0.5f;
  for (int j = 0; j < stride; j += kLanes) {
    const Floats xj = lanes(x + j), wj = lanes(w + j);
    const Floats toll_j = lanes(toll + j);
    Floats gain = zero, weight = zero;
    for (int i = 0; i < size; ++i) {
      const Floats t = lanes(q + i * stride + j) - (toll_j * w[i] + wj * toll[i]);
      const Floats apart = xj - x[i];
      Floats share = lanes(tilt + i * stride + j) - apart;
      share = share < half ? share : half;
      share = share > -half ? share : -half;
      lanes(tilt + i * stride + j) = share;
      share += half;
      gain += t > 0 ? share * t : zero;
      weight += t > 0 ? (x[i] + share * apart) * w[i] : zero;
    }
    lanes(slope + j) = gain;
    lanes(load + j) = weight;
  }
}

// Sets t, and adds the pairs' part of g to `slope`.
inline void add_plane(int size, int stride, const double* __restrict q, const double* __restrict w,
                      const double* __restrict toll, const float* __restrict tilt,
                      double* __restrict t, double* __restrict slope) {
  for (int i = 0; i < size; ++i, q += stride, tilt += stride, t += stride) {
    for (int j = 0; j < stride; ++j) {
      t[j] = q[j] - (toll[j] * w[i] + toll[i] * w[j]);
      slope[j] += (0.5 + tilt[j]) * (t[j] > 0 ? t[j] : 0);
    }
    t[i] = 0;
  }
}

// Adds what the bound loses through the other items if item j is 0, and if it is 1.
// With x_j = 0, item i loses its share of the pair. With x_j = 1 it gains j's share, which j loses
// for certain, and it pays a negative pair in full.
inline void add_losses(int size, int stride, const double* __restrict t,
                       const float* __restrict tilt, const double* __restrict slope,
                       double* __restrict if_zero, double* __restrict if_one) {
  for (int i = 0; i < size; ++i, t += stride, tilt += stride) {
    const double up = std::max(slope[i], 0.0), down = std::max(-slope[i], 0.0);
    for (int j = 0; j < stride; ++j) {
      const double plus = t[j] > 0 ? t[j] : 0, minus = plus - t[j];
      const double own = (0.5 + tilt[j]) * plus, other = plus - own;
      if_zero[j] += other < up ? other : up;
      if_one[j] += (own < down ? own : down) + (minus < up ? minus : up);
    }
  }
}

}  // namespace pybqp::constrained
