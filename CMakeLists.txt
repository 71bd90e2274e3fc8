cmake_minimum_required(VERSION 3.20)
project(condiff LANGUAGES CXX)

option(CONDIFF_PYTHON "Build the Python extension" OFF)
option(CONDIFF_MPI "Let one system span the ranks of an MPI job" OFF)
option(CONDIFF_CUDA "Let a system run on an NVIDIA GPU" OFF)
option(CONDIFF_TESTS "Build the C++ tests" OFF)
option(CONDIFF_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(CONDIFF_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# Fused operations are written out where they are wanted, so rounding is not left to the compiler.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-ffp-contract=off;-fno-math-errno>")
if(CONDIFF_WERROR)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Werror>)
endif()
if(CONDIFF_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

include(extern/dependencies.cmake)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM core_sources ${binding_sources})
list(FILTER core_sources EXCLUDE REGEX "/((no_)?mpi|no_cuda).cpp$")

add_library(condiff_core STATIC ${core_sources})
# Builds compile many files as one, for speed. Highway includes this one again.
set_source_files_properties(cpp/kernels/simd.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(condiff_core PUBLIC cpp)
target_link_libraries(condiff_core PRIVATE OpenMP::OpenMP_CXX condiff::fftw condiff::highway)

# Apart from the rest, so that switching the option compiles one file.
if(CONDIFF_MPI)
  add_library(condiff_ranks STATIC cpp/parallel/mpi.cpp)
  target_link_libraries(condiff_ranks PRIVATE MPI::MPI_CXX)
else()
  add_library(condiff_ranks STATIC cpp/parallel/no_mpi.cpp)
endif()
target_link_libraries(condiff_ranks PUBLIC condiff_core)

if(CONDIFF_CUDA)
  add_library(condiff_gpu STATIC cpp/device/cuda.cu)
  set_target_properties(condiff_gpu PROPERTIES UNITY_BUILD OFF)
  # A call from a portable function to one that is not would only give a warning, and wrong code.
  target_compile_options(condiff_gpu PRIVATE --expt-relaxed-constexpr --Werror=all-warnings)
  target_link_libraries(condiff_gpu PRIVATE condiff::cufft)
else()
  add_library(condiff_gpu STATIC cpp/device/no_cuda.cpp)
endif()
target_link_libraries(condiff_gpu PUBLIC condiff_core)

if(CONDIFF_PYTHON)
  pybind11_add_module(extension NO_EXTRAS ${binding_sources})
  # Compiled one by one, each file would repeat pybind11's templates, which is most of its time.
  set_target_properties(extension PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_link_libraries(extension PRIVATE condiff_ranks condiff_gpu)
  set_target_properties(extension PROPERTIES INSTALL_RPATH_USE_LINK_PATH ${CONDIFF_CUDA})
  install(TARGETS extension DESTINATION condiff/_core)
endif()

if(CONDIFF_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
