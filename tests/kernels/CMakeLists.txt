# The gap repair and the parts of the edge decoder, each on its own. ctest runs these.
find_package(Boost REQUIRED COMPONENTS unit_test_framework)
include(GrTest)

set(GR_TEST_TARGET_DEPS gnuradio-sinecross hwy::hwy Eigen3::Eigen)
foreach(name qa_clock qa_input qa_kalman_filter qa_learning qa_monitor qa_repair)
    gr_add_cpp_test(${name} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.cc)
    target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_compile_options(${name} PRIVATE -O1) # the checks take less time than optimising them
endforeach()
