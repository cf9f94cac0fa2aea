# The library's units, each on its own. ctest runs these.
find_package(Boost REQUIRED COMPONENTS unit_test_framework)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(qa_units ${sources})
target_include_directories(qa_units PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(qa_units PRIVATE
    gnuradio-sinecross hwy::hwy Eigen3::Eigen Boost::unit_test_framework)
target_compile_definitions(qa_units PRIVATE BOOST_TEST_DYN_LINK BOOST_TEST_MAIN)
target_compile_options(qa_units PRIVATE -O0) # the checks take less time than optimising them
# One unit, so that Boost's headers are parsed once. Each file is a suite with its own namespace.
set_target_properties(qa_units PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

foreach(source ${sources})
    cmake_path(GET source STEM suite)
    add_test(NAME ${suite} COMMAND qa_units --run_test=${suite})
endforeach()
