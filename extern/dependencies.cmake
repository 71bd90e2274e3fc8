# Finds the libraries that README.md in this folder lists. Nothing is downloaded.

function(condiff_find_library target header library package)
  find_path(${library}_INCLUDE_DIR ${header})
  find_library(${library}_LIBRARY ${library})
  if(NOT ${library}_INCLUDE_DIR OR NOT ${library}_LIBRARY)
    message(FATAL_ERROR
      "Condiff needs the library ${library}. On Debian or Ubuntu: sudo apt install ${package}. "
      "If it is installed elsewhere, add its folder to CMAKE_PREFIX_PATH.")
  endif()
  add_library(${target} UNKNOWN IMPORTED)
  set_target_properties(${target} PROPERTIES
    IMPORTED_LOCATION ${${library}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${${library}_INCLUDE_DIR})
endfunction()

condiff_find_library(condiff::fftw fftw3.h fftw3f libfftw3-dev)
condiff_find_library(condiff::highway hwy/highway.h hwy libhwy-dev)
find_package(OpenMP REQUIRED COMPONENTS CXX)

if(CONDIFF_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI 3.0 COMPONENTS CXX)
  if(NOT MPI_CXX_FOUND)
    message(FATAL_ERROR
      "CONDIFF_MPI needs MPI 3. On Debian or Ubuntu: sudo apt install libopenmpi-dev openmpi-bin. "
      "On a cluster, load its MPI module.")
  endif()
endif()

if(CONDIFF_CUDA)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # The driver compiles the first for any card from Turing on that has no code of its own here.
    set(CMAKE_CUDA_ARCHITECTURES 75-virtual 80-real 90-real)
  endif()
  include(CheckLanguage)
  check_language(CUDA)
  if(NOT CMAKE_CUDA_COMPILER)
    message(FATAL_ERROR
      "CONDIFF_CUDA needs nvcc, from the CUDA toolkit 12 or later. Put it on the PATH, or name it "
      "in CUDACXX. On a cluster, load its CUDA module.")
  endif()
  set(CMAKE_CUDA_STANDARD 17)
  set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
  enable_language(CUDA)
  find_package(CUDAToolkit 12 REQUIRED)
  # NVIDIA's wheel of cuFFT has only the name with a version.
  find_path(cufft_INCLUDE_DIR cufft.h HINTS ${CUDAToolkit_INCLUDE_DIRS} ${cufft_ROOT}/include)
  find_library(cufft_LIBRARY NAMES cufft libcufft.so.12
    HINTS ${CUDAToolkit_LIBRARY_DIR} ${cufft_ROOT}/lib)
  condiff_find_library(condiff::cufft cufft.h cufft
    libcufft-dev-${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR})
endif()

if(CONDIFF_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.12 CONFIG REQUIRED)
endif()

if(CONDIFF_TESTS)
  find_package(doctest REQUIRED)
endif()
