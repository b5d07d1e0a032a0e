set(INSTALL_GTEST OFF CACHE BOOL "")
set(BUILD_GMOCK OFF CACHE BOOL "")
FetchContent_Declare(GTest GIT_REPOSITORY https://github.com/google/googletest.git
                     GIT_TAG release-1.12.1 GIT_SHALLOW ON FIND_PACKAGE_ARGS 1.12 CONFIG)
FetchContent_MakeAvailable(GTest)

add_executable(ballcover_tests
  analysis/analysis_test.cpp
  api/api_test.cpp
  api/differential_test.cpp
  api/hard_inputs_test.cpp
  api/manual_test.cpp
  api/property_test.cpp
  build/cliffs_test.cpp
  build/shape_test.cpp
  cover/bounds_test.cpp
  device/conformance_test.cpp
  graph/graphs_test.cpp
  graph/hierarchy_test.cpp
  graph/pair_join_test.cpp
  graph/radius_join_test.cpp
  index/groups_test.cpp
  index/one_shot_test.cpp
  index/updates_test.cpp
  metric/bytes_test.cpp
  metric/custom_metric_test.cpp
  metric/discrete_metrics_test.cpp
  metric/halves_test.cpp
  metric/metric_margins_test.cpp
  metric/quick_square_test.cpp
  metric/vector_metrics_test.cpp
  runtime/arithmetic_test.cpp
  runtime/runtime_test.cpp
  scan/large_offsets_test.cpp
  scan/margins_test.cpp
  scan/select_test.cpp
  search/approximate_test.cpp
  sketch/code_margins_test.cpp
  sketch/codes_test.cpp
  sketch/gap_margins_test.cpp
  sketch/rough_margins_test.cpp
  store/files_test.cpp
  support.cpp)
ballcover_compile_options(ballcover_tests)
# Only the plain scan needs speed.
target_compile_options(ballcover_tests PRIVATE -O1)
target_include_directories(ballcover_tests PRIVATE . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ballcover_tests PRIVATE ballcover GTest::gtest_main)

add_executable(allocation_test api/allocation_test.cpp)
ballcover_compile_options(allocation_test)
target_link_libraries(allocation_test PRIVATE ballcover GTest::gtest_main)
add_test(NAME allocation COMMAND allocation_test --gtest_brief=1)

# A target that the processor lacks runs as the best one that it has.
set(targets baseline)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  list(PREPEND targets avx512 avx2 sse4)
endif()
foreach(simd IN LISTS targets)
  add_test(NAME ${simd} COMMAND ballcover_tests --gtest_brief=1)
  set_tests_properties(${simd} PROPERTIES ENVIRONMENT BALLCOVER_SIMD=${simd})
endforeach()

# A cap shows that the baseline kernels are right. Only a processor with nothing newer shows that
# no later instruction has leaked into shared code.
find_program(QEMU qemu-x86_64)
if(QEMU AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_test(NAME baseline_processor COMMAND ${QEMU} -cpu qemu64,-sse3 $<TARGET_FILE:ballcover_tests>
           --gtest_brief=1 --gtest_filter=Shapes.EveryKindAnswersEveryQuestion:Simd.*)
  set_tests_properties(baseline_processor PROPERTIES
    ENVIRONMENT BALLCOVER_EXPECT_SIMD=baseline)
endif()

# The emulated processor above lacks NEON's dot product, so the codes run again on one that has it.
if(CMAKE_CROSSCOMPILING_EMULATOR MATCHES cortex-a72)
  string(REPLACE cortex-a72 neoverse-n1 emulator "${CMAKE_CROSSCOMPILING_EMULATOR}")
  add_test(NAME dot_product COMMAND ${emulator} $<TARGET_FILE:ballcover_tests> --gtest_brief=1
           --gtest_filter=Code*:Differential.Codes*:Shapes.EveryKind*)
endif()
