// The extension module. Each binding file adds one submodule, typed by a stub in pybqp/_core/.
#include <pybind11/pybind11.h>

namespace pybqp::bindings {

void bind_laws(pybind11::module_ module);
void bind_text(pybind11::module_ module);
void bind_flow(pybind11::module_ module);
void bind_network(pybind11::module_ module);
void bind_mincut(pybind11::module_ module);
void bind_solver(pybind11::module_ module);
void bind_bound(pybind11::module_ module);
void bind_cycles(pybind11::module_ module);
void bind_signals(pybind11::module_ module);

}  // namespace pybqp::bindings

PYBIND11_MODULE(_core, module) {
  using namespace pybqp::bindings;
  bind_laws(module.def_submodule("laws"));
  bind_text(module.def_submodule("text"));
  bind_flow(module.def_submodule("flow"));
  bind_network(module.def_submodule("network"));
  bind_mincut(module.def_submodule("mincut"));
  bind_solver(module.def_submodule("solver"));
  bind_bound(module.def_submodule("bound"));
  bind_cycles(module.def_submodule("cycles"));
  bind_signals(module.def_submodule("signals"));
}
