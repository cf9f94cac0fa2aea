install(SCRIPT ${PROJECT_BINARY_DIR}/BeforeInstall.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-sinecross SHARED ${sources})
target_include_directories(gnuradio-sinecross
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-sinecross
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft hwy::hwy Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_features(gnuradio-sinecross PUBLIC cxx_std_17)
# Fusing at the compiler's whim would let two paths through a kernel round differently.
target_compile_options(gnuradio-sinecross PRIVATE -ffp-contract=off -fno-semantic-interposition)
# Build the portable target everywhere, and none whose vector size is unknown at compile time.
target_compile_definitions(gnuradio-sinecross PRIVATE HWY_COMPILE_ALL_ATTAINABLE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
set_target_properties(gnuradio-sinecross PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

install(TARGETS gnuradio-sinecross EXPORT gnuradio-sinecrossTargets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
