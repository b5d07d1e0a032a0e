# An outside project. It uses an installed ballcover, or the checkout that BALLCOVER_SOURCE names.
cmake_minimum_required(VERSION 3.24)
project(outside LANGUAGES CXX)

if(BALLCOVER_SOURCE)
  add_subdirectory(${BALLCOVER_SOURCE} ballcover)
else()
  find_package(ballcover 0.1 REQUIRED)
endif()

add_executable(quickstart quickstart.cpp)
target_link_libraries(quickstart PRIVATE ballcover::ballcover)
