// Keeps Ctrl-C from an outside solver, which puts in a handler of its own while it works.
#include <pybind11/pybind11.h>
#include <signal.h>

#include <chrono>
#include <thread>

namespace pybqp::bindings {
namespace {

namespace py = pybind11;

// The handler of Ctrl-C at the time of construction.
class Handler {
 public:
  Handler() { sigaction(SIGINT, nullptr, &action_); }

  // Sleeps, and returns whether Ctrl-C came. A signal that the main thread waits for goes to no
  // handler. Ours is put back before the GIL is, since getting that can take a while.
  bool wait(double seconds, bool listening) const {
    const py::gil_scoped_release released;
    bool heard = false;
#ifdef __linux__
    sigset_t set;
    sigemptyset(&set);
    if (listening) sigaddset(&set, SIGINT);
    const timespec limit{0, static_cast<long>(seconds * 1e9)};
    heard = sigtimedwait(&set, nullptr, &limit) == SIGINT;
#else
    (void)listening;
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
#endif
    sigaction(SIGINT, &action_, nullptr);
    return heard;
  }

 private:
  struct sigaction action_;
};

}  // namespace

void bind_signals(py::module_ module) {
  using namespace py::literals;
  py::class_<Handler>(module, "Handler")
      .def(py::init<>())
      .def("wait", &Handler::wait, "seconds"_a, "listening"_a);
}

}  // namespace pybqp::bindings
