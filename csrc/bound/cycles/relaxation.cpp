#include "bound/cycles/relaxation.hpp"

namespace pybqp::bound::cycles {
namespace {

constexpr int kFirstReach = 30, kMaxReach = 2000;  // nodes of one search
constexpr int kMaxSteps = 100, kMaxIdleRounds = 2;

std::uint64_t key_of(std::size_t t, int kind) { return Random(8 * t + kind).next(); }

}  // namespace

Relaxation::Relaxation(const Model& model, const Graph& graph, double unit, std::uint64_t seed)
    : model_(model),
      graph_(graph),
      unit_(unit),
      separation_(graph),
      slopes_(model.laws, unit),
      random_(seed),
      reach_(kFirstReach),
      term_of_(graph.size(), -1),
      z_(graph.size(), 0.5) {
  const Events& events = model.events;
  for (int t = 0; t < std::ssize(events.first); ++t) {
    const int i = events.first[t];
    is_symmetric_ &= events.differ[t] != 0;
    if (i == events.second[t] && !events.differ[t] && term_of_[i] < 0) {
      term_of_[i] = t, column_of_.push_back(i);
    } else {
      column_of_.push_back(static_cast<int>(z_.size()));
      term_of_.push_back(t), z_.push_back(events.differ[t] ? 0.5 : 0.25);
    }
  }
  by_row_.rows = static_cast<int>(z_.size());
  entries_.resize(z_.size());
}

double Relaxation::cut(std::size_t t) const {
  const Events& events = model_.events;
  const double own = z_[column_of_[t]];
  if (events.differ[t]) return own;
  return std::clamp(z_[events.first[t]] + z_[events.second[t]] - 2 * own, 0.0, 1.0);
}

void Relaxation::add_entry(int column, double value) {
  entries_[column] += value, touched_.push_back(column);
}

void Relaxation::add_cut(std::size_t t, double factor) {
  const Events& events = model_.events;
  if (events.differ[t]) return add_entry(column_of_[t], factor);
  add_entry(events.first[t], factor), add_entry(events.second[t], factor);
  add_entry(column_of_[t], -2 * factor);
}

// Keeps the row if it is new and violated.
void Relaxation::end_row(Row row) {
  double activity = 0;
  const std::size_t start = by_row_.index.size();
  for (const int j : touched_) {
    if (entries_[j] != 0) by_row_.add(j, entries_[j]), activity += entries_[j] * z_[j];
    entries_[j] = 0;
  }
  touched_.clear();
  if (activity > row.limit && by_row_.index.size() > start && keys_.insert(row.key).second) {
    by_row_.end_column(), rows_.push_back(std::move(row));
  } else {
    by_row_.index.resize(start), by_row_.value.resize(start);
  }
}

void Relaxation::drop_slack_rows() {
  linalg::Sparse kept;
  kept.rows = by_row_.rows;
  std::size_t count = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    Row& row = rows_[i];
    row.idle = row.y > 0 ? 0 : row.idle + 1;
    if (row.idle >= kMaxIdleRounds) {
      keys_.erase(row.key);
      continue;
    }
    for (auto k = by_row_.start[i]; k < by_row_.start[i + 1]; ++k) {
      kept.add(by_row_.index[k], by_row_.value[k]);
    }
    kept.end_column();
    std::swap(rows_[count++], row);
  }
  rows_.resize(count);
  by_row_ = std::move(kept);
}

// They are the odd triangles of a pair with a variable that is always 0.
void Relaxation::add_mccormick_rows() {
  const Events& events = model_.events;
  constexpr double kRows[4][4] = {{1, -1, -1, 0}, {-1, 1, -1, 0}, {-1, -1, 1, 0}, {1, 1, 1, 2}};
  for (std::size_t t = 0; t < events.size(); ++t) {
    const int i = events.first[t], j = events.second[t];
    if (column_of_[t] == i || (is_symmetric_ && i != j)) continue;
    for (int kind = 0; kind < 4; ++kind) {
      const auto [a, b, c, limit] = kRows[kind];
      add_entry(i, a), add_entry(j, b), add_cut(t, c);
      end_row({{}, key_of(t, kind), limit});
    }
  }
}

// Searches from variables at random, for about as long as the steps of a round take.
void Relaxation::add_cycles(Control& control) {
  const int n = graph_.size();
  std::vector<double> cuts(column_of_.size());
  for (std::size_t t = 0; t < cuts.size(); ++t) cuts[t] = cut(t);
  // A toll that fades brings the short cycles first.
  const double toll = 1 / (10 + 1.0 * rounds_ * rounds_);
  const double until = separation_.work() + 2 * (by_row_.index.size() + 4.0 * z_.size());
  for (int k = 0; k < n && separation_.work() < until; ++k) {
    if (k % 16 == 0 && control.stopped()) return;
    Row row{separation_.near(random_.below(n), cuts, toll, reach_), 0, -1};
    for (const auto [variable, t, is_marked] : row.cycle) {
      add_cut(t, is_marked ? 1 : -1);
      row.limit += is_marked, row.key += key_of(t, 4 + is_marked);
    }
    end_row(std::move(row));
  }
  reach_ = std::min(reach_ + reach_ / 8, kMaxReach);
}

void Relaxation::iterate(int steps, Control& control) {
  const int m = static_cast<int>(rows_.size()), columns = by_row_.rows;
  const linalg::Sparse by_column = by_row_.transposed();
  const auto size = [](const linalg::Sparse& matrix, int j) {
    double sum = 0;
    for (auto k = matrix.start[j]; k < matrix.start[j + 1]; ++k) sum += std::abs(matrix.value[k]);
    return sum;
  };
  std::vector<double> primal_step(columns), dual_step(m), limit(m), y(m), reflected(columns);
  for (int j = 0; j < columns; ++j) primal_step[j] = 1 / std::max(size(by_column, j), 0.1);
  for (int i = 0; i < m; ++i) {
    dual_step[i] = 1 / size(by_row_, i), limit[i] = rows_[i].limit, y[i] = rows_[i].y;
  }
  std::vector<double> z = z_, last_y = y;
  const std::vector<double> first_z = z, first_y = y;
  for (int step = 0; step < steps && !control.stopped(); ++step) {
    const double anchor = 1.0 / (step + 2);
    for (int j = 0; j < columns; ++j) {
      const double from = z[j] - primal_step[j] * by_column.dot(j, y);
      z_[j] = term_of_[j] < 0 ? std::clamp(from, 0.0, 1.0)
                              : slopes_.proximal(term_of_[j], from, primal_step[j]);
      reflected[j] = 2 * z_[j] - z[j];
      z[j] = reflected[j] + anchor * (first_z[j] - reflected[j]);
    }
    for (int i = 0; i < m; ++i) {
      last_y[i] = std::max(y[i] + dual_step[i] * (by_row_.dot(i, reflected) - limit[i]), 0.0);
      y[i] = (1 - anchor) * (2 * last_y[i] - y[i]) + anchor * first_y[i];
    }
  }
  for (int i = 0; i < m; ++i) rows_[i].y = last_y[i];
}

void Relaxation::round(Control& control) {
  const Control::Timer timer(control, "cycle relaxation");
  control.count("rounds of cycles");
  drop_slack_rows();
  add_mccormick_rows();
  if (rounds_ > 1) add_cycles(control);
  for (std::size_t t = 0; t < column_of_.size(); ++t) slopes_.touch(t, z_[column_of_[t]]);
  iterate(std::min(20 + 2 * rounds_, kMaxSteps), control);
  ++rounds_;
}

// Whatever a column's price exceeds A'y by is earned at most once.
Relaxation::Proof Relaxation::proof() const {
  const Laws& laws = model_.laws;
  Proof proof{std::vector<double>(laws.size()), 0, {}};
  std::vector<Sum> paid(z_.size());
  Sum most;
  double magnitude = 0;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const Row& row = rows_[i];
    const double y = unit_ * row.y;
    if (!(y > 0)) continue;
    most += y * row.limit, magnitude += y * row.limit;
    for (auto k = by_row_.start[i]; k < by_row_.start[i + 1]; ++k) {
      paid[by_row_.index[k]] += y * by_row_.value[k], magnitude += y * std::abs(by_row_.value[k]);
    }
    if (row.cycle.empty()) continue;
    auto& [lengths, variables, marks, weights] = proof.cycles;
    lengths.push_back(static_cast<int>(row.cycle.size())), weights.push_back(y);
    for (const Step& step : row.cycle) {
      variables.push_back(step.variable), marks.push_back(step.is_marked);
    }
  }
  for (std::size_t j = 0; j < z_.size(); ++j) {
    const int t = term_of_[j];
    const double own = paid[j].value();
    const double r = t < 0 ? 0 : proof.r[t] = std::clamp(own, laws.lowest(t), laws.highest(t));
    most += std::max(r - own, 0.0), magnitude += std::max(r - own, 0.0);
  }
  proof.most = most.value() + 4 * kEpsilon * magnitude;
  return proof;
}

}  // namespace pybqp::bound::cycles
