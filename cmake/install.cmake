include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ballcover)
install(TARGETS ballcover EXPORT ballcover COMPONENT cpp INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ballcover TYPE INCLUDE COMPONENT cpp)
install(EXPORT ballcover NAMESPACE ballcover:: FILE ballcover-targets.cmake
        DESTINATION ${config_folder} COMPONENT cpp)

# A program that was written against a release works with every later one.
write_basic_package_version_file(ballcover-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/ballcover-config.cmake ${PROJECT_BINARY_DIR}/ballcover-config-version.cmake
        DESTINATION ${config_folder} COMPONENT cpp)
