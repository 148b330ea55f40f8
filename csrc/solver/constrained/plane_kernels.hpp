// The loops over all pairs of `upper_planes`, in the notation of planes.cpp. Matrices have `size`
// lines of `stride` entries, a multiple of the lanes. Padding is 0 and q is -infinity on the
// diagonal.
#pragma once

namespace pybqp::constrained {

inline constexpr int kPlaneLanes = 8;

// One step in the tilts, toward the item with the smaller x. Sets `slope` to the pairs' part of g,
// and `load` to the weight that shares the knapsack with each item.
void sweep_tilts(int size, int stride, float rate, const float* q, const float* w, const float* x,
                 const float* toll, float* tilt, float* slope, float* load);

// Sets t, and adds the pairs' part of g to `slope`.
void add_plane(int size, int stride, const double* q, const double* w, const double* toll,
               const float* tilt, double* t, double* slope);

// Adds what the bound loses through the other items if an item is 0, and if it is 1.
void add_losses(int size, int stride, const double* t, const float* tilt, const double* slope,
                double* if_zero, double* if_one);

}  // namespace pybqp::constrained
