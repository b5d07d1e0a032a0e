add_executable(quickstart quickstart.cpp)
ballcover_compile_options(quickstart)
target_link_libraries(quickstart PRIVATE ballcover::ballcover)

add_test(NAME quickstart COMMAND quickstart)
set_tests_properties(quickstart PROPERTIES
  PASS_REGULAR_EXPRESSION "point 0 at 3\npoint 1 at 4\n2 within 4")
