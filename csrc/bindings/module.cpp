// The extension module. Each binding file adds one submodule, typed by a stub in pybqp/_core/.
#include <pybind11/pybind11.h>

namespace pybqp::bindings {

#define PYBQP_PARTS(PART) PART(laws) PART(text) PART(mincut) PART(solver) PART(bound) PART(flow)
#define PYBQP_DECLARE(part) __attribute__((weak)) void bind_##part(pybind11::module_ module);
PYBQP_PARTS(PYBQP_DECLARE)

}  // namespace pybqp::bindings

PYBIND11_MODULE(_core, module) {
  using namespace pybqp::bindings;
#define PYBQP_BIND(part) \
  if (bind_##part) bind_##part(module.def_submodule(#part));
  PYBQP_PARTS(PYBQP_BIND)
}
