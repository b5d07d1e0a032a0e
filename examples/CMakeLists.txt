foreach(example depots quickstart)
  add_executable(${example} ${example}.cpp)
  ballcover_compile_options(${example})
  target_link_libraries(${example} PRIVATE ballcover::ballcover)
  add_test(NAME ${example} COMMAND ${example})
endforeach()

set_tests_properties(quickstart PROPERTIES
  PASS_REGULAR_EXPRESSION "point 0 at 3\npoint 1 at 4\n2 within 4")
