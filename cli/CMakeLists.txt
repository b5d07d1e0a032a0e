ballcover_dependency(CLI11 2.1 https://github.com/CLIUtils/CLI11.git v2.1.2)
ballcover_dependency(fmt 9 https://github.com/fmtlib/fmt.git 9.1.0)

add_executable(ballcover_cli evaluate_command.cpp inputs.cpp main.cpp search_command.cpp terminal.cpp)
ballcover_compile_options(ballcover_cli)
# Parsing arguments needs no speed, and CLI11 takes a minute to optimise.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_target_properties(ballcover_cli PROPERTIES
  OUTPUT_NAME ballcover RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(ballcover_cli PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ballcover_cli PRIVATE ballcover CLI11::CLI11 fmt::fmt-header-only)

if(SKBUILD)
  install(TARGETS ballcover_cli DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT wheel)
endif()
