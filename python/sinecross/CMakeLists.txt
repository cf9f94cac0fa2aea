set(package_dir ${SINECROSS_PYTHON_DIR}/gnuradio/sinecross)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
add_library(_native MODULE ${sources})
sinecross_unit_per_folder(_native)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(_native SYSTEM PRIVATE ${SINECROSS_PYTHON_INCLUDE})
target_link_libraries(_native PRIVATE gnuradio-sinecross Eigen3::Eigen pybind11::headers)
target_compile_definitions(_native PRIVATE ${SINECROSS_PYBIND_DEFINITIONS})
target_compile_options(_native PRIVATE $<$<CONFIG:Release>:-O1>) # only glue, and slow to optimise
# A relative run path finds the library under any prefix, with no ldconfig.
file(RELATIVE_PATH to_library ${CMAKE_INSTALL_PREFIX}/${package_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
set(origin $ORIGIN)
if(APPLE)
    set(origin @loader_path)
    target_link_options(_native PRIVATE -undefined dynamic_lookup)
endif()
set_target_properties(_native PROPERTIES
    PREFIX "" SUFFIX ${SINECROSS_MODULE_SUFFIX}
    CXX_VISIBILITY_PRESET hidden INSTALL_RPATH "${origin}/${to_library}")

install(TARGETS _native DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir} FILES_MATCHING
        PATTERN "*.py" PATTERN "*.pyi" PATTERN py.typed
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
