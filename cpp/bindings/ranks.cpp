#include "base/control_group.hpp"
#include "bindings/bindings.hpp"
#include "parallel/cores.hpp"

namespace condiff {

void bind_ranks(py::module_& module) {
  py::class_<Communicator, std::shared_ptr<Communicator>>(module, "Communicator")
      .def(py::init<>())
      .def_property_readonly("rank", &Communicator::rank)
      .def_property_readonly("size", &Communicator::size)
      .def("traffic",
           [](const Communicator& self) {
             const Communicator::Traffic& sent = self.traffic();
             return std::array{sent.exchanges, sent.messages, sent.bytes};
           })
      .def("gather", [](Communicator& self, const std::string& call, const std::string& own) {
        std::vector<char> all(own.begin(), own.end());
        {
          const py::gil_scoped_release released;
          self.collective(call, [&] { self.all_gather(all); });
        }
        return py::bytes(std::string(all.begin(), all.end()));
      });
  module.attr("has_mpi") = has_mpi();
  module.def("connect",
             [](std::optional<int> handle) { return connect(handle ? &*handle : nullptr); });
  module.def("disconnect", &disconnect);
  module.def("abort_ranks", &abort_ranks);
  module.def("bound_cores", &bound_cores);
  module.def("control_group_limits", [](const std::string& root) {
    const GroupLimits limits = control_group_limits(0, root);
    return std::pair{limits.free_bytes, limits.cores};
  });
}

}  // namespace condiff
