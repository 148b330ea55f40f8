#include "bindings/convert.hpp"

#include <algorithm>
#include <deque>
#include <optional>

#include "model/quadratic.hpp"
#include "solver/solver.hpp"

namespace pybqp::bindings {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

template <class T>
std::vector<T> copy(const py::handle& source) {
  const auto array = source.cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

bool within(std::span<const std::int32_t> indices, int limit) {
  return std::ranges::all_of(indices, [limit](int i) { return 0 <= i && i < limit; });
}

Constraints read_rows(const py::handle& rows, int variables) {
  const py::object matrix = rows.attr("matrix");
  Constraints read{copy<std::int64_t>(matrix.attr("indptr")),
                   copy<std::int32_t>(matrix.attr("indices")), copy<double>(matrix.attr("data")),
                   copy<double>(rows.attr("lower")), copy<double>(rows.attr("upper"))};
  require(read.start.size() == read.size() + 1 && read.upper.size() == read.size() &&
              read.start.front() == 0 && std::ranges::is_sorted(read.start) &&
              read.start.back() == std::ssize(read.index) && read.value.size() == read.index.size(),
          "the arrays of the constraints do not match");
  require(within(read.index, variables), "a constraint names a variable that does not exist");
  return read;
}

// The user's exact solver. It runs on the calling thread.
class CallbackOracle final : public Oracle {
 public:
  CallbackOracle(const Events& events, py::object callback)
      : events_(events), callback_(std::move(callback)) {}

  Answer search(std::span<const double> coefficients, const Request& request,
                Control& control) override {
    return solve(coefficients, request, control);
  }

  Answer solve(std::span<const double> coefficients, const Request&, Control& control) override {
    Point x;
    try {
      const py::gil_scoped_acquire gil;
      x = copy<std::uint8_t>(callback_(Array<double>(coefficients.size(), coefficients.data())));
    } catch (const py::error_already_set& error) {
      const py::gil_scoped_acquire gil;
      if (!error.matches(PyExc_KeyboardInterrupt)) throw;
      control.interrupt();
      return {{}, assemble(events_, coefficients).ceiling(), Status::interrupted};
    }
    require(std::ssize(x) == events_.variables, "the oracle returned the wrong number of entries");
    const double value = events_.value(coefficients, x);
    check_exact(coefficients, x, value);
    return {{{std::move(x), value}}, value, Status::optimal};
  }

 private:
  // No earlier answer may beat this one, by more than the tolerance of a simplex method.
  void check_exact(std::span<const double> coefficients, const Point& x, double value) {
    constexpr double kTolerance = 1e-7;
    constexpr std::size_t kMaxCompared = 1 << 16;  // terms, over all earlier answers
    for (const Point& earlier : answers_) {
      double gain = 0, size = std::abs(value);
      for (std::size_t t = 0; t < events_.size(); ++t) {
        const double change = coefficients[t] * (events_.holds(t, earlier) - events_.holds(t, x));
        gain += change;
        size += std::abs(change);
      }
      if (gain > kTolerance * size) {
        throw py::value_error(
            "the oracle is not exact: one of its answers is worse, for the coefficients that it "
            "was given, than an earlier one. It must return a best point for any coefficients, of "
            "either sign");
      }
    }
    if (std::ranges::find(answers_, x) == answers_.end()) answers_.push_back(x);
    if ((answers_.size() - 1) * events_.size() > kMaxCompared) answers_.pop_front();
  }

  std::deque<Point> answers_;
  const Events& events_;
  py::object callback_;
};

}  // namespace

py::array_t<std::uint8_t> to_rows(std::span<const Point> points, int variables) {
  py::array_t<std::uint8_t> rows({std::ssize(points), static_cast<py::ssize_t>(variables)});
  std::uint8_t* next = rows.mutable_data();
  for (const Point& x : points) next = std::ranges::copy(x, next).out;
  return rows;
}

std::vector<Point> from_rows(const Array<std::uint8_t>& rows, int variables) {
  require(rows.ndim() == 2 && rows.shape(1) == variables, "points must have a column a variable");
  std::vector<Point> points;
  for (py::ssize_t k = 0; k < rows.shape(0); ++k) {
    points.emplace_back(rows.data() + k * variables, rows.data() + (k + 1) * variables);
  }
  return points;
}

const char* name(Status status) {
  constexpr const char* kNames[] = {"optimal", "time_limit", "iteration_limit", "interrupted"};
  return kNames[static_cast<int>(status)];
}

HeldLaws::HeldLaws(const py::handle& source)
    : family(source.attr("family")),
      parameters(source.attr("parameters")),
      factor(source.attr("factor")),
      tables(source.attr("tables")),
      laws{{reinterpret_cast<const Family*>(family.data()), view(family).size()},
           view(parameters),
           view(factor),
           view(tables)} {
  require(parameters.size() == 4 * family.size() && factor.size() == family.size(),
          "the arrays of the laws do not match");
}

HeldModel::HeldModel(const py::handle& source)
    : first(source.attr("first")),
      second(source.attr("second")),
      differ(source.attr("differ")),
      laws(source.attr("laws")),
      callback(source.attr("oracle")) {
  const int n = source.attr("n").cast<int>();
  model = {{n, view(first), view(second), view(differ)},
           laws.laws,
           read_rows(source.attr("rows"), n),
           source.attr("offset").cast<double>()};
  require(second.size() == first.size() && differ.size() == first.size() &&
              laws.family.size() == first.size(),
          "the arrays of the terms do not match");
  require(n >= 0 && within(view(first), n) && within(view(second), n),
          "a term names a variable that does not exist");
}

std::unique_ptr<Oracle> HeldModel::oracle() const {
  if (callback.is_none()) return std::make_unique<BuiltInOracle>(model.events, model.constraints);
  return std::make_unique<CallbackOracle>(model.events, callback);
}

void compute(const py::handle& run, const std::function<void(Control&)>& work) {
  const auto* routines = py::module_::import("pybqp._blas")
                             .attr("routines")
                             .cast<py::capsule>()
                             .get_pointer<BlasRoutines>();
  Statistics statistics(run.attr("is_logged").cast<bool>());
  const auto pass_on_lines = [&] {
    for (const std::string& line : statistics.take_lines()) run.attr("log")(line);
  };
  std::optional<py::error_already_set> raised;
  const auto poll = [&](double lower, double upper) {
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      pass_on_lines();
      run.attr("report")(lower, upper);
      return run.attr("interrupted").cast<bool>();
    } catch (const py::error_already_set& error) {
      if (!error.matches(PyExc_KeyboardInterrupt)) raised = error;
      return true;
    }
  };
  Control control(run.attr("remaining")().cast<double>(), run.attr("threads").cast<int>(),
                  run.attr("seed").cast<std::uint64_t>(), Blas(*routines), statistics, poll);
  if (run.attr("interrupted").cast<bool>()) control.interrupt();
  {
    const py::gil_scoped_release released;
    work(control);
  }
  if (raised) throw *raised;
  pass_on_lines();
  const py::object record = run.attr("statistics");
  for (const auto& [name, amount] : statistics.counts) record.attr("count")(name, amount);
  for (const auto& [phase, taken] : statistics.seconds) record.attr("time")(phase, taken);
  for (const auto& [name, text] : statistics.notes) record.attr("note")(name, text);
  if (control.reason() == Status::interrupted) run.attr("interrupt")();
}

}  // namespace pybqp::bindings
