# Every library is used as headers alone, so nothing but ballcover itself is linked or installed.
include(FetchContent)

# Gives a target the system's HEADER, unless it is missing or its package is older than MINIMUM, and
# otherwise the one in FOLDER of a pinned release.
function(ballcover_headers target package)
  cmake_parse_arguments(PARSE_ARGV 2 the "" "HEADER;MINIMUM;REPOSITORY;TAG;FOLDER" "")
  find_package(${package} CONFIG QUIET)
  find_path(BALLCOVER_${package}_INCLUDE ${the_HEADER} PATH_SUFFIXES eigen3)
  set(folder ${BALLCOVER_${package}_INCLUDE})
  if(NOT folder OR (${package}_VERSION AND ${package}_VERSION VERSION_LESS the_MINIMUM))
    message(STATUS "${package} ${the_MINIMUM} or later is not installed: downloading ${the_TAG}")
    string(TOLOWER ballcover_${package} name)
    # That folder does not exist, so the release's own build is left out.
    FetchContent_Declare(${name} GIT_REPOSITORY ${the_REPOSITORY} GIT_TAG ${the_TAG} GIT_SHALLOW ON
                         SOURCE_SUBDIR headers-only)
    FetchContent_MakeAvailable(${name})
    set(folder ${${name}_SOURCE_DIR}/${the_FOLDER})
  endif()
  target_include_directories(${target} SYSTEM PRIVATE ${folder})
endfunction()

function(ballcover_use target)
  if(Highway IN_LIST ARGN)
    ballcover_headers(${target} hwy HEADER hwy/highway.h MINIMUM 1.0.3
                      REPOSITORY https://github.com/google/highway.git TAG 1.0.3)
    # Its assertions would need its library.
    target_compile_definitions(${target} PRIVATE HWY_IS_DEBUG_BUILD=0)
  endif()
  if(Eigen IN_LIST ARGN)
    ballcover_headers(${target} Eigen3 HEADER Eigen/Core MINIMUM 3.4
                      REPOSITORY https://gitlab.com/libeigen/eigen.git TAG 3.4.0)
  endif()
  if(xxHash IN_LIST ARGN)
    ballcover_headers(${target} xxHash HEADER xxhash.h MINIMUM 0.8
                      REPOSITORY https://github.com/Cyan4973/xxHash.git TAG v0.8.1)
  endif()
  if(OpenCL IN_LIST ARGN)
    ballcover_headers(${target} OpenCLHeaders HEADER CL/cl.h MINIMUM 1.2
                      REPOSITORY https://github.com/KhronosGroup/OpenCL-Headers.git TAG v2023.02.06)
  endif()
  if(CLI11 IN_LIST ARGN)
    ballcover_headers(${target} CLI11 HEADER CLI/CLI.hpp MINIMUM 2.1
                      REPOSITORY https://github.com/CLIUtils/CLI11.git TAG v2.1.2 FOLDER include)
  endif()
  if(fmt IN_LIST ARGN)
    ballcover_headers(${target} fmt HEADER fmt/format.h MINIMUM 9
                      REPOSITORY https://github.com/fmtlib/fmt.git TAG 9.1.0 FOLDER include)
    target_compile_definitions(${target} PRIVATE FMT_HEADER_ONLY)
  endif()
  if(fast_float IN_LIST ARGN)
    ballcover_headers(${target} FastFloat HEADER fast_float/fast_float.h MINIMUM 3.9
                      REPOSITORY https://github.com/fastfloat/fast_float.git TAG v3.9.0 FOLDER include)
  endif()
endfunction()

find_package(Threads REQUIRED)
