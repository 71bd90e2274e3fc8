// Stands in for mpi.cpp in a build without MPI.
#include "base/errors.hpp"
#include "parallel/communicator.hpp"

namespace condiff {

bool has_mpi() { return false; }

std::shared_ptr<Communicator> connect(const int* /*handle*/) {
  throw InputError(
      "This Condiff was built without MPI, so each rank would run the whole system and write the "
      "same files. Build it with scripts/setup mpi, or start it without mpiexec. For a separate "
      "system on each rank, give each comm=mpi4py.MPI.COMM_SELF.");
}

void disconnect(const std::vector<std::shared_ptr<Communicator>>& /*communicators*/) {}

void abort_ranks(int /*status*/) {}

}  // namespace condiff
