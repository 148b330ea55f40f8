// Where the Cholesky factor of B B' has its entries, and what it will cost, before any is computed.
#pragma once

#include <optional>

#include "linalg/sparse.hpp"
#include "support/control.hpp"

namespace pybqp::linalg {

struct Symbolic {
  // Neighbouring columns of the factor with the same rows, kept as one dense block by columns.
  // Its first rows are its own columns.
  struct Supernode {
    std::int32_t first, width, height;
    std::uint32_t rows, block;  // where its rows and its entries start
  };
  // A share of B D B': the factor's storage gets `product` times D[column] at `place`.
  struct Share {
    std::uint32_t place;
    std::int32_t column;
    double product;
  };
  static constexpr int kWidest = 128;

  // Nothing after a stop, or if the factor or its shares would take more than `most_bytes`.
  static std::optional<Symbolic> analyse(const Sparse& matrix, const Sparse& by_row,
                                         double most_bytes, Control& control);

  std::vector<std::int32_t> order;  // the row of B for each column of the factor
  std::vector<Supernode> supernodes;
  std::vector<std::int32_t> supernode_of, rows;
  std::vector<Share> shares;
  std::size_t entries = 0;
  double operations = 0;  // of one factorisation
};

}  // namespace pybqp::linalg
