#include "bound/task.hpp"

#include "bound/unseen.hpp"

namespace pybqp::bound {
namespace {

constexpr double kWorkForAThread = 1e5;  // starts times terms

Answer search_in_parallel(Task& task, std::span<const double> r, const Request& request,
                          int workers, Control& control) {
  std::vector<Answer> answers(workers);
  parallel(control, workers, [&](int worker) {
    std::vector<Point> starts;
    for (std::size_t k = worker; k < request.starts.size(); k += workers) {
      starts.push_back(request.starts[k]);
    }
    Request part = request;
    part.starts = starts;
    part.salt += worker;
    Control alone(control, kInfinity, 1);
    answers[worker] = task.oracle.search(r, part, alone);
  });
  Answer merged;
  for (Answer& answer : answers) {
    merged.upper = std::min(merged.upper, answer.upper);
    std::ranges::move(answer.found, std::back_inserter(merged.found));
  }
  std::ranges::sort(merged.found, [](const Found& a, const Found& b) {
    return a.value != b.value ? a.value > b.value : fingerprint(a.x) < fingerprint(b.x);
  });
  merged.found.erase(std::ranges::unique(merged.found, {}, &Found::x).begin(), merged.found.end());
  merged.found.resize(std::min<std::size_t>(merged.found.size(), request.keep));
  return merged;
}

Answer entered(Task& task, std::span<const double> r, Answer answer, double floor) {
  task.ledger.offer(r, answer.upper);
  std::erase_if(answer.found, [&](const Found& found) { return !(found.value > floor); });
  return answer;
}

}  // namespace

double value(const Events& events, std::span<const double> r, const Point& x) {
  Sum total;
  for (std::size_t t = 0; t < events.size(); ++t) total += r[t] * events.holds(t, x);
  return total.value();
}

Answer price(Task& task, std::span<const double> r, Request request, Control& control) {
  const double starts = request.starts.size(), work = starts * r.size() * request.effort;
  const int workers = static_cast<int>(
      std::min({static_cast<double>(control.threads()), starts, work / kWorkForAThread}));
  request.salt = task.salt;
  task.salt += std::max(workers, 1);
  Answer answer = task.built_in && workers > 1
                      ? search_in_parallel(task, r, request, workers, control)
                      : task.oracle.search(r, request, control);
  return entered(task, r, std::move(answer), request.floor);
}

Answer prove(Task& task, std::span<const double> r, Request request, Control& control) {
  request.salt = task.salt++;
  return entered(task, r, task.oracle.solve(r, request, control), request.floor);
}

Answer first_point(const Model& model, Oracle& oracle, Control& control) {
  std::vector<double> r(model.laws.size());
  for (std::size_t t = 0; t < r.size(); ++t) r[t] = model.laws.mean(t);
  Answer answer = oracle.search(r, {}, control);
  if (!answer.found.empty() || control.reason() == Status::interrupted) return answer;
  std::ranges::fill(r, 0);
  return oracle.solve(r, {}, control);
}

bool begin(Task& task, const Answer& first, Control& control) {
  if (first.found.empty()) {
    if (first.upper == -kInfinity) task.ledger.offer(task.ledger.best().r, -kInfinity);
    return false;
  }
  task.ledger.offer({{first.found.front().x}, {1}});
  settle_by_propagation(task.model, task.ledger, control);
  return true;
}

}  // namespace pybqp::bound
