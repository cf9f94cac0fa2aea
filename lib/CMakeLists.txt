install(SCRIPT ${PROJECT_BINARY_DIR}/BeforeInstall.cmake)

add_library(gnuradio-sinecross SHARED
    dsp/arrays.cc
    dsp/chebyshev.cc
    dsp/checks.cc
    dsp/comparator.cc
    dsp/crossing_solver.cc
    dsp/crossing_track.cc
    dsp/front_end.cc
    dsp/gap_repair.cc
    dsp/instant_list.cc
    dsp/lagrange_kernel.cc
    dsp/rate_ratio.cc
    dsp/reconstructor.cc
    dsp/reference_sine.cc
    dsp/resampler.cc
    dsp/simd_targets.cc
    dsp/tap_weights.cc
    dsp/timing_faults.cc
    dsp/windowed_sinc.cc
    converter_model_impl.cc
    detector_impl.cc
    flushing_block.cc
    interpolator_impl.cc
    packet_cutter.cc
    periodogram.cc
    stream_tags.cc
    tag_mover.cc)
target_include_directories(gnuradio-sinecross
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-sinecross
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft hwy::hwy Eigen3::Eigen)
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
