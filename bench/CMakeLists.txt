ballcover_dependency(nanoflann 1.4 https://github.com/jlblancoc/nanoflann.git v1.4.3
  NANOFLANN_BUILD_EXAMPLES=OFF NANOFLANN_BUILD_TESTS=OFF)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# Both are built for this very processor, and loaded by native.py.
foreach(name nanoflann_peer plain_scan)
  add_library(${name} MODULE ${name}.cpp)
  target_compile_options(${name} PRIVATE -O3 -march=native -Wall -Wextra)
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_CXX)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()
target_link_libraries(nanoflann_peer PRIVATE nanoflann::nanoflann)
target_compile_options(plain_scan PRIVATE -ffp-contract=off)
