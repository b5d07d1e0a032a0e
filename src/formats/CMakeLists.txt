# Only the command line reads users' files, so this is no part of the library.
find_package(Iconv REQUIRED)

add_library(ballcover_formats STATIC
  array_reader.cpp
  columns.cpp
  encoding.cpp
  npy.cpp
  numbers.cpp
  reader.cpp
  records.cpp
  results.cpp
  stream.cpp
  table_layout.cpp
  text_readers.cpp)
ballcover_compile_options(ballcover_formats)
target_include_directories(ballcover_formats PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ballcover_formats PUBLIC ballcover PRIVATE Iconv::Iconv)
ballcover_use(ballcover_formats fmt fast_float)
