# What `cmake --install` and `cpack` ship. The folders are fixed, because the commands and the package files
# find one another by relative paths, which keeps an installation movable.
include(CMakePackageConfigHelpers)
set(package_folder lib/cmake/heddle)
set(generated "${PROJECT_BINARY_DIR}/package")

install(TARGETS heddle_sync heddle_sync_static EXPORT heddle-targets
        LIBRARY DESTINATION lib ARCHIVE DESTINATION lib INCLUDES DESTINATION include)
install(DIRECTORY primitives/include/ harness/include/ DESTINATION include FILES_MATCHING PATTERN "*.h" PATTERN "*.hpp")

install(EXPORT heddle-targets NAMESPACE heddle:: DESTINATION ${package_folder})
write_basic_package_version_file("${generated}/heddle-config-version.cmake" COMPATIBILITY SameMajorVersion)
install(FILES "${generated}/heddle-config-version.cmake" cmake/package/heddle-config.cmake
              cmake/package/add-test.cmake cmake/package/instrument.cmake cmake/package/discover-tests.cmake
        DESTINATION ${package_folder})
install(PROGRAMS cmake/package/launch-compiler cmake/package/run-test DESTINATION ${package_folder})

configure_file(cmake/package/heddle.pc.in "${generated}/heddle.pc" @ONLY)
install(FILES "${generated}/heddle.pc" DESTINATION lib/pkgconfig)

if(NOT HEDDLE_HARNESS)
  return()
endif()

install(PROGRAMS "${HEDDLE_BIN_DIR}/heddle" "${HEDDLE_BIN_DIR}/heddle-cc" "${HEDDLE_BIN_DIR}/heddle-c++"
        DESTINATION bin)
install(DIRECTORY "${HEDDLE_PARTS_DIR}" DESTINATION lib USE_SOURCE_PERMISSIONS)
install(FILES harness/completion/heddle.bash DESTINATION share/bash-completion/completions RENAME heddle)
install(DIRECTORY docs/ DESTINATION share/doc/heddle PATTERN man EXCLUDE)
install(DIRECTORY ci/recipes DESTINATION share/heddle USE_SOURCE_PERMISSIONS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The heddle project" CACHE STRING "The Debian package's maintainer")
string(CONCAT CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "heddle searches the thread schedules of a program for deadlocks, lost wakeups\n"
    "and races, and replays what it finds. It comes with libheddle, a library of\n"
    "synchronisation primitives.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# CPack would take the private objects in lib/heddle for libraries too, so these two are written here.
file(WRITE "${generated}/shlibs" "libheddle ${PROJECT_VERSION_MAJOR} heddle (>= ${PROJECT_VERSION})\n")
file(WRITE "${generated}/triggers" "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${generated}/shlibs" "${generated}/triggers")
# The pass and the runtime are built against one clang, so the package asks for that one.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "clang-${HEDDLE_CLANG_VERSION}, libclang-rt-${HEDDLE_CLANG_VERSION}-dev, binutils, libc6-dev")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "afl++, gdb")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, cmake, parallel, pkg-config")
include(CPack)
