add_executable(ballcover_cli
  arguments.cpp
  build_command.cpp
  cluster_command.cpp
  dedupe_command.cpp
  evaluate_command.cpp
  info_command.cpp
  inputs.cpp
  lists.cpp
  main.cpp
  options.cpp
  outputs.cpp
  own_points.cpp
  parser.cpp
  point_source.cpp
  search_command.cpp
  search_output.cpp
  self_search.cpp
  terminal.cpp)
ballcover_compile_options(ballcover_cli)
# The work is done in the libraries.
target_compile_options(ballcover_cli PRIVATE -O1)
# Parsing arguments needs no speed, and CLI11 takes a minute to optimise.
set_source_files_properties(parser.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_target_properties(ballcover_cli PROPERTIES
  OUTPUT_NAME ballcover RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(ballcover_cli PRIVATE ballcover_formats)
ballcover_use(ballcover_cli CLI11 fmt)

if(SKBUILD)
  install(TARGETS ballcover_cli DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT wheel)
endif()
if(BALLCOVER_INSTALL)
  install(TARGETS ballcover_cli COMPONENT cpp)
endif()
