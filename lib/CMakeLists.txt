if(NOT SKBUILD)
    install(SCRIPT ${PROJECT_BINARY_DIR}/BeforeInstall.cmake)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-sinecross SHARED ${sources})
target_include_directories(gnuradio-sinecross
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-sinecross
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE hwy::hwy Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_features(gnuradio-sinecross PUBLIC cxx_std_17)
sinecross_kernel_options(gnuradio-sinecross)
sinecross_unit_per_folder(gnuradio-sinecross)
# A minor release may add arguments, which keeps source code working but not compiled programs.
set_target_properties(gnuradio-sinecross PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

install(TARGETS gnuradio-sinecross EXPORT gnuradio-sinecrossTargets)
