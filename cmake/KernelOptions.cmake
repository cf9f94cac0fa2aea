# How lib/dsp is compiled, for any target that holds it.
function(sinecross_kernel_options target)
    # Fusing at the compiler's whim would let two paths through a kernel round differently.
    target_compile_options(${target} PRIVATE -ffp-contract=off
        $<$<PLATFORM_ID:Linux>:-fno-semantic-interposition>)
    # Build the portable target everywhere, and none whose vector size is unknown at compile time.
    set(disabled "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
    if(CMAKE_SIZEOF_VOID_P EQUAL 4 AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(arm|aarch)")
        string(APPEND disabled "|HWY_NEON") # it has no float64 there
        if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.4)
            string(APPEND disabled "|HWY_NEON_WITHOUT_AES")
        endif()
    endif()
    target_compile_definitions(${target} PRIVATE HWY_COMPILE_ALL_ATTAINABLE
        "HWY_DISABLED_TARGETS=(${disabled})")
endfunction()
