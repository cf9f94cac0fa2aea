cmake_minimum_required(VERSION 3.22)
file(STRINGS python/sinecross/_version.py version REGEX "^VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-sinecross VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "GNU Radio blocks for sampling by sine-wave crossings")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(SINECROSS_WERROR "Treat compiler warnings as errors" OFF)
option(SINECROSS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SINECROSS_TESTS "Build the C++ unit tests, for ctest" OFF)

if(SKBUILD)
    include(cmake/Wheel.cmake)
endif()
include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/KernelOptions.cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${SINECROSS_WERROR}>:-Werror>)
if(SINECROSS_SANITIZE)
    # vptr needs one copy of each type's RTTI, which Python's way of loading modules defeats.
    add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize=vptr
                        -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(lib)
add_subdirectory(python/sinecross)
if(SINECROSS_TESTS)
    enable_testing()
    add_subdirectory(tests/kernels)
endif()

configure_file(apps/sinecross.in sinecross @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/sinecross TYPE BIN)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/sinecross
        FILES_MATCHING PATTERN "*.grc" PATTERN "qa_*.py" PATTERN "ofdm_evm.py"
        PATTERN "receiver_study.py")
install(DIRECTORY docs firmware TYPE DOC)
install(FILES README.md TYPE DOC)
install(FILES MANIFEST.yml RENAME MANIFEST-${PROJECT_VERSION}.yml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/manifests/sinecross)

if(NOT SKBUILD)
    include(cmake/Packaging.cmake)
endif()
