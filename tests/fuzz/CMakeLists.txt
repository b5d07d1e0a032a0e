# Only the parsers are traced. The rest of the library has the sanitizers of the enclosing build.
target_compile_options(ballcover_formats PRIVATE -fsanitize=fuzzer-no-link)

function(ballcover_fuzzer name runs seeds)
  add_executable(fuzz_${name} ${ARGN})
  ballcover_compile_options(fuzz_${name})
  target_compile_options(fuzz_${name} PRIVATE -fsanitize=fuzzer-no-link)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_${name} PRIVATE ballcover_formats)
  set(found ${CMAKE_CURRENT_BINARY_DIR}/corpus/${name})
  file(MAKE_DIRECTORY ${found})
  set(command fuzz_${name} -malloc_limit_mb=256 -timeout=20 ${found} ${seeds})
  add_test(NAME fuzz_${name} COMMAND ${command} -seed=1 -runs=${runs})
  add_custom_target(long_fuzz_${name} ${command} -max_total_time=${BALLCOVER_FUZZ_SECONDS}
                    -print_final_stats=1 USES_TERMINAL)
  add_dependencies(long_fuzz long_fuzz_${name})
endfunction()

set(BALLCOVER_FUZZ_SECONDS 600 CACHE STRING "How long the target long_fuzz runs each fuzzer")
add_custom_target(long_fuzz)

ballcover_fuzzer(text 20000 ${CMAKE_CURRENT_SOURCE_DIR}/seeds/text text_fuzzer.cpp)
ballcover_fuzzer(arrays 5000 ${CMAKE_CURRENT_SOURCE_DIR}/seeds/arrays arrays_fuzzer.cpp)

# It has its own copy of the loader, which passes any checksum.
set(store ${PROJECT_SOURCE_DIR}/src/store)
set(golden ${PROJECT_SOURCE_DIR}/tests/golden)
ballcover_fuzzer(index 3000 "${golden}/v1;${golden}/v2;${golden}/wide-v1;${golden}/wide-v2" index_fuzzer.cpp
                 ${store}/archive.cpp ${store}/describe.cpp ${store}/migrate.cpp ${store}/restore.cpp
                 ${store}/soundness.cpp)
target_compile_definitions(fuzz_index PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
ballcover_use(fuzz_index xxHash)
