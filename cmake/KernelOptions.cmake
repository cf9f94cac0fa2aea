# How lib/dsp is compiled, for any target that holds it.
function(sinecross_kernel_options target)
    # Fusing at the compiler's whim would let two paths through a kernel round differently.
    target_compile_options(${target} PRIVATE -ffp-contract=off
        $<$<PLATFORM_ID:Linux>:-fno-semantic-interposition>)
    # Build the portable target everywhere, and none whose vector size is unknown at compile time.
    # SSSE3 would serve only processors that are older than SSE4.
    set(disabled "HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
    if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch)")
        string(APPEND disabled "|HWY_NEON") # it has no float64 there
        if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.4)
            string(APPEND disabled "|HWY_NEON_WITHOUT_AES")
        endif()
    endif()
    target_compile_definitions(${target} PRIVATE HWY_COMPILE_ALL_ATTAINABLE
        "HWY_DISABLED_TARGETS=(${disabled})")
endfunction()

# Compiles each folder of a target as one unit, since parsing GNU Radio, pybind11 and Eigen takes
# longer than our own code does. So a name in an unnamed namespace must be unique in its folder.
function(sinecross_unit_per_folder target)
    if(NOT DEFINED CMAKE_UNITY_BUILD)
        set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
    endif()
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source ${sources})
        file(STRINGS ${source} includes_itself REGEX "hwy/foreach_target.h")
        if(NOT includes_itself)
            cmake_path(GET source PARENT_PATH folder)
            cmake_path(GET folder FILENAME name)
            set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
        endif()
    endforeach()
endfunction()
