#include "support/control.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <exception>
#include <future>
#include <system_error>
#include <vector>

namespace pybqp {
namespace {

constexpr auto kPollInterval = std::chrono::milliseconds(25);

}  // namespace

Control::Control(double seconds, int threads, std::uint64_t seed, const Blas& blas,
                 Statistics& statistics, Poll poll)
    : seconds_(seconds),
      threads_(threads),
      seed_(seed),
      blas_(blas),
      statistics_(statistics),
      poll_(std::move(poll)) {}

Control::Control(Control& parent, Poll poll)
    : Control(parent.remaining(), parent.threads_, parent.seed_, parent.blas_, parent.statistics_,
              std::move(poll)) {
  is_muted_ = parent.is_muted_;
}

Control::Control(Control& parent, double seconds, int threads)
    : root_(parent.root_),
      seconds_(std::min(seconds, parent.remaining())),
      threads_(threads),
      seed_(parent.seed_),
      blas_(parent.blas_),
      statistics_(parent.statistics_),
      is_muted_(parent.is_muted_) {}

Control::Timer::~Timer() {
  if (!control_.is_muted_) control_.statistics_.time(phase_, control_.elapsed() - start_);
}

void Control::note(std::string_view name, std::string_view text) {
  if (!is_muted_) statistics_.note(name, text);
}

void Control::log(const char* format, ...) {
  if (is_muted_ || !statistics_.is_logged()) return;
  char line[400];
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  statistics_.log(line);
}

bool Control::stopped() {
  const auto now = Clock::now();
  if (std::this_thread::get_id() == root_->owner_) root_->poll(now);
  return root_->interrupted_ || std::chrono::duration<double>(now - start_).count() >= seconds_;
}

void Control::poll(Clock::time_point now) {
  if (!poll_ || interrupted_ || now - polled_ < kPollInterval) return;
  std::unique_lock lock(mutex_);
  const double lower = lower_, upper = upper_;
  lock.unlock();
  if (poll_(lower, upper)) interrupted_ = true;
  polled_ = Clock::now();
}

void Control::report(double lower, double upper) {
  const std::lock_guard lock(mutex_);
  lower_ = lower;
  upper_ = upper;
}

double Control::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

void parallel(Control& control, int workers, const std::function<void(int)>& work) {
  std::exception_ptr failure;
  std::mutex mutex;
  const auto guarded = [&](int worker) {
    try {
      work(worker);
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      control.interrupt();
    }
  };
  std::vector<std::future<void>> others;
  others.reserve(std::max(workers, 1));
  try {
    for (int worker = 1; worker < workers; ++worker) {
      others.push_back(std::async(std::launch::async, guarded, worker));
    }
  } catch (const std::system_error&) {
    // The system has no memory for another stack.
    control.interrupt();
    throw std::bad_alloc();
  }
  guarded(0);
  for (auto& other : others) {
    while (other.wait_for(kPollInterval) != std::future_status::ready) control.stopped();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace pybqp
