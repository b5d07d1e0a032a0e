include(FetchContent)

# Takes the system's package if it is at least `minimum`, and otherwise a pinned release.
# Further arguments are NAME=VALUE settings for that release's own build.
function(ballcover_dependency name minimum repository tag)
  find_package(${name} CONFIG QUIET GLOBAL)
  if(${name}_FOUND AND NOT ${name}_VERSION VERSION_LESS minimum)
    return()
  endif()
  message(STATUS "${name} ${minimum} or later is not installed: downloading ${tag}")
  set(CMAKE_POLICY_DEFAULT_CMP0077 NEW)
  foreach(setting IN LISTS ARGN)
    string(REPLACE "=" ";" pair "${setting}")
    set(${pair})
  endforeach()
  FetchContent_Declare(${name} GIT_REPOSITORY ${repository} GIT_TAG ${tag} GIT_SHALLOW ON)
  FetchContent_MakeAvailable(${name})
endfunction()

find_package(Threads REQUIRED)

ballcover_dependency(hwy 1.0.3 https://github.com/google/highway.git 1.0.3
  HWY_ENABLE_CONTRIB=OFF HWY_ENABLE_EXAMPLES=OFF HWY_ENABLE_INSTALL=OFF HWY_ENABLE_TESTS=OFF
  BUILD_TESTING=OFF)
if(NOT TARGET hwy::hwy)
  add_library(hwy::hwy ALIAS hwy)
endif()

ballcover_dependency(Eigen3 3.4 https://gitlab.com/libeigen/eigen.git 3.4.0
  EIGEN_BUILD_DOC=OFF EIGEN_BUILD_PKGCONFIG=OFF BUILD_TESTING=OFF)
