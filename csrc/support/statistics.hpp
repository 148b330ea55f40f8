// What one computation has to say for itself: counts, phase times, and lines for the log.
#pragma once

#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pybqp {

// Safe from several threads. Names must be literals.
class Statistics {
 public:
  explicit Statistics(bool is_logged = false) : is_logged_(is_logged) {}

  bool is_logged() const { return is_logged_; }

  void count(std::string_view name, double amount) {
    locked([&] { counts[name] += amount; });
  }
  void time(std::string_view phase, double taken) {
    locked([&] { seconds[phase] += taken; });
  }
  void note(std::string_view name, std::string_view text) {
    locked([&] { notes[name] = text; });
  }
  void log(std::string line) {
    locked([&] { lines_.push_back(std::move(line)); });
  }

  // The lines since the last call.
  std::vector<std::string> take_lines() {
    const std::lock_guard lock(mutex_);
    return std::exchange(lines_, {});
  }

  // To be read once the computation has ended.
  std::map<std::string_view, double> counts, seconds;
  std::map<std::string_view, std::string_view> notes;

 private:
  void locked(auto change) {
    const std::lock_guard lock(mutex_);
    change();
  }

  bool is_logged_;
  std::mutex mutex_;
  std::vector<std::string> lines_;
};

}  // namespace pybqp
