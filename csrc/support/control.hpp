// What one computation may use (time, threads, randomness, BLAS), how it is stopped, and
// where it reports.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>

#include "support/blas.hpp"
#include "support/numeric.hpp"
#include "support/statistics.hpp"

namespace pybqp {

// `pybqp._runtime.run.Status` has the names, in this order.
enum class Status { optimal, time_limit, iteration_limit, interrupted };

class Control {
 public:
  // Called on the constructing thread only, a few dozen times a second, with the latest report.
  // Returns true to interrupt the computation. Must not throw.
  using Poll = std::function<bool(double lower, double upper)>;

  Control(double seconds, int threads, std::uint64_t seed, const Blas& blas, Statistics& statistics,
          Poll poll = {});

  // The time and threads of `parent`, with reports and stops that go through another poll.
  Control(Control& parent, Poll poll);

  // A share of `parent` for one step: it stops when the parent does, or after `seconds`.
  // Its reports go nowhere, since a step's bounds are not those of the whole.
  Control(Control& parent, double seconds, int threads);
  Control(Control& parent, double seconds) : Control(parent, seconds, parent.threads()) {}

  // Safe from any thread. Costs a clock reading: call it every 10 µs to 10 ms of work.
  bool stopped();

  // Why `stopped` is true: `interrupted` or `time_limit`.
  Status reason() const { return root_->interrupted_ ? Status::interrupted : Status::time_limit; }

  // Stops the whole computation, as after a failure in one of its threads.
  void interrupt() { root_->interrupted_ = true; }

  // Publishes the current enclosure for the progress display. Safe from any thread.
  void report(double lower, double upper);

  // Counts and notes go to the statistics. A muted control, and any made from it, keeps only its
  // counts: it is for a step that runs many times.
  void count(std::string_view name, double amount = 1) { statistics_.count(name, amount); }
  void note(std::string_view name, std::string_view text);
  [[gnu::format(printf, 2, 3)]] void log(const char* format, ...);
  void mute() { is_muted_ = true; }

  // Adds its lifetime to the time of a phase.
  class Timer {
   public:
    Timer(Control& control, std::string_view phase) : control_(control), phase_(phase) {}
    ~Timer();

   private:
    Control& control_;
    std::string_view phase_;
    double start_ = control_.is_muted_ ? 0 : control_.elapsed();
  };

  double elapsed() const;  // seconds since this control was made
  double remaining() const { return seconds_ - elapsed(); }
  int threads() const { return threads_; }
  std::uint64_t seed() const { return seed_; }
  const Blas& blas() const { return blas_; }

 private:
  using Clock = std::chrono::steady_clock;

  void poll(Clock::time_point now);

  Control* root_ = this;
  Clock::time_point start_ = Clock::now(), polled_ = start_;
  double seconds_;
  int threads_;
  std::uint64_t seed_;
  Blas blas_;
  Statistics& statistics_;
  bool is_muted_ = false;
  Poll poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::atomic<bool> interrupted_ = false;
  std::mutex mutex_;
  double lower_ = -kInfinity, upper_ = kInfinity;
};

// Runs work(0), ..., work(workers - 1) at once, the first on the calling thread, and waits for
// all. An exception in one interrupts the others and is thrown again here.
void parallel(Control& control, int workers, const std::function<void(int)>& work);

}  // namespace pybqp
