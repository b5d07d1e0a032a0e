find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS containers.cpp core.cpp graphs.cpp
                    hierarchy.cpp indexes.cpp shards.cpp spatial.cpp)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)
ballcover_compile_options(_core)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(_core PRIVATE ballcover)
install(TARGETS _core DESTINATION ballcover COMPONENT wheel)
