#include "linalg/symbolic.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/minimum_degree.hpp"

namespace pybqp::linalg {
namespace {

using Indices = std::vector<std::int32_t>;

constexpr double kWorthASecondOrder = 100;  // operations for each entry of B

Indices inverse(const Indices& order) {
  Indices place(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = static_cast<int>(k);
  return place;
}

// The elimination tree for one order, with the entries in each column of the factor (Liu 1990).
struct EliminationTree {
  Indices order, parent, count;
  double entries = 0, operations = 0;
};

// Row i of the factor is what the tree has on the way up from the entries of row i of B B'. Of a
// column of B only the first row matters, since the others lie on its way.
std::optional<EliminationTree> grow(const Sparse& matrix, const Sparse& by_row, Indices order,
                                    double most_entries, Control& control) {
  const int n = matrix.rows;
  if (std::ssize(order) != n) return {};
  EliminationTree tree{std::move(order), Indices(n, -1), Indices(n, 1), double(n)};
  Indices first(matrix.columns(), -1), seen(n, -1);
  for (int i = 0; i < n; ++i) {
    seen[i] = i;
    for (auto k = by_row.start[tree.order[i]]; k < by_row.start[tree.order[i] + 1]; ++k) {
      int& start = first[by_row.index[k]];
      if (start < 0) start = i;
      for (int j = start; seen[j] != i; j = tree.parent[j]) {
        seen[j] = i, ++tree.count[j], ++tree.entries;
        if (tree.parent[j] < 0) tree.parent[j] = i;
      }
    }
    if (tree.entries > most_entries || (i % 256 == 255 && control.stopped())) return {};
  }
  for (const double count : tree.count) tree.operations += count * count;
  return tree;
}

// Renumbers so that each subtree is a run of columns, which its tallest child ends.
EliminationTree postordered(const EliminationTree& tree) {
  const int n = static_cast<int>(tree.order.size());
  Indices size(n, 1), tallest(n, -1), place(n), free_below(n);
  for (int j = 0; j < n; ++j) {
    const int up = tree.parent[j];
    if (up < 0) continue;
    size[up] += size[j];
    if (tallest[up] < 0 || tree.count[j] >= tree.count[tallest[up]]) tallest[up] = j;
  }
  EliminationTree other = tree;
  for (int j = n - 1, free_of_roots = n; j >= 0; --j) {
    const int up = tree.parent[j];
    if (up >= 0 && tallest[up] == j) {
      place[j] = place[up] - 1;
    } else {
      int& end = up < 0 ? free_of_roots : free_below[up];
      place[j] = end - 1, end -= size[j];
    }
    free_below[j] = place[j] - (tallest[j] < 0 ? 0 : size[tallest[j]]);
    other.order[place[j]] = tree.order[j], other.count[place[j]] = tree.count[j];
    other.parent[place[j]] = up < 0 ? -1 : place[up];
  }
  return other;
}

// Relaxed supernodes (Ashcraft and Grimes 1989): a column joins those after it if its rows are
// among theirs, and few zeros must be stored for it.
std::vector<Symbolic::Supernode> amalgamate(const EliminationTree& tree) {
  std::vector<Symbolic::Supernode> found;
  for (int last = static_cast<int>(tree.order.size()) - 1; last >= 0;) {
    const int up = tree.parent[last];
    const bool takes_siblings = up >= 0 && tree.count[last] - 1 == tree.count[up];
    int width = 1, height = tree.count[last];
    double zeros = 0, stored = height;
    for (int j = last - 1; j >= 0 && width < Symbolic::kWidest; --j, ++width, ++height) {
      const int parent = tree.parent[j];
      if (!(parent > j && parent <= last) && !(takes_siblings && parent == up)) break;
      zeros += height + 1 - tree.count[j], stored += height + 1;
      if (zeros > stored * (width < 4 ? 0.4 : width < 16 ? 0.25 : 0.1)) break;
    }
    last -= width;
    found.push_back({last + 1, width, height, 0, 0});
  }
  std::ranges::reverse(found);
  return found;
}

// Lists each supernode's rows, from B and from its children, and the places of B's products.
void lay_out(Symbolic& layout, const Sparse& matrix, const Sparse& by_row) {
  const Indices place = inverse(layout.order);
  const int count = static_cast<int>(layout.supernodes.size());
  Indices seen(matrix.rows, -1), position(matrix.rows), child(count, -1), sibling(count, -1);
  auto& rows = layout.rows;
  for (int s = 0; s < count; ++s) {
    auto& node = layout.supernodes[s];
    const int end = node.first + node.width;
    const auto each_product = [&](auto&& visit) {
      for (int c = node.first; c < end; ++c) {
        for (auto k = by_row.start[layout.order[c]]; k < by_row.start[layout.order[c] + 1]; ++k) {
          const int j = by_row.index[k];
          for (auto e = matrix.start[j]; e < matrix.start[j + 1]; ++e) {
            const int i = place[matrix.index[e]];
            if (i >= c) visit(i, c, j, by_row.value[k] * matrix.value[e]);
          }
        }
      }
    };
    const auto take = [&](int i) {
      if (i >= node.first && std::exchange(seen[i], s) != s) rows.push_back(i);
    };
    node.rows = static_cast<std::uint32_t>(rows.size());
    node.block = static_cast<std::uint32_t>(layout.entries);
    for (int c = node.first; c < end; ++c) take(c);
    each_product([&](int i, int, int, double) { take(i); });
    for (int d = child[s]; d >= 0; d = sibling[d]) {
      const auto& below = layout.supernodes[d];
      for (int k = below.width; k < below.height; ++k) take(rows[below.rows + k]);
    }
    std::sort(rows.begin() + node.rows + node.width, rows.end());
    node.height = static_cast<int>(rows.size() - node.rows);
    layout.entries += std::size_t(node.height) * node.width;
    for (int k = 0; k < node.height; ++k) position[rows[node.rows + k]] = k;
    each_product([&](int i, int c, int j, double product) {
      layout.shares.push_back(
          {node.block + (c - node.first) * node.height + position[i], j, product});
    });
    if (node.height > node.width) {
      sibling[s] = std::exchange(child[layout.supernode_of[rows[node.rows + node.width]]], s);
    }
  }
}

}  // namespace

std::optional<Symbolic> Symbolic::analyse(const Sparse& matrix, const Sparse& by_row,
                                          double most_bytes, Control& control) {
  double products = 0;
  for (int j = 0; j < matrix.columns(); ++j) {
    const double length = double(matrix.start[j + 1] - matrix.start[j]);
    products += length * (length + 1) / 2;
  }
  // Places have 32 bits, and zeros may take up half of a narrow block.
  const double most = std::min((most_bytes - products * sizeof(Share)) / sizeof(double), 1e9);
  if (most <= 0) return {};
  // Rows that come in a good order, as along a tree of bags, can spare the heuristic or beat it.
  const auto as_given = [&](double most_entries) {
    Indices given(matrix.rows);
    std::iota(given.begin(), given.end(), 0);
    return grow(matrix, by_row, std::move(given), most_entries, control);
  };
  auto tree = as_given(std::min<double>(most, 2 * matrix.index.size()));
  const auto is_dear = [&] {
    return !tree || tree->operations > kWorthASecondOrder * matrix.index.size();
  };
  const auto consider = [&](std::optional<EliminationTree> other) {
    if (other && (!tree || other->operations < tree->operations)) tree = std::move(other);
  };
  if (is_dear())
    consider(grow(matrix, by_row, minimum_degree(matrix, by_row, most, control), most, control));
  if (is_dear()) consider(as_given(tree ? 2 * tree->entries : most));
  if (!tree) return {};
  EliminationTree sorted = postordered(*tree);
  Symbolic layout;
  layout.supernodes = amalgamate(sorted);
  layout.order = std::move(sorted.order), layout.operations = sorted.operations;
  for (int s = 0; const Supernode& node : layout.supernodes) {
    layout.supernode_of.insert(layout.supernode_of.end(), node.width, s++);
  }
  layout.shares.reserve(static_cast<std::size_t>(products));
  lay_out(layout, matrix, by_row);
  return layout;
}

}  // namespace pybqp::linalg
