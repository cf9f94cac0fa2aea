# The CMake package, the advice after an install, the uninstall target and the .deb.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-sinecross)
write_basic_package_version_file(gnuradio-sinecrossConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(EXPORT gnuradio-sinecrossTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(FILES cmake/gnuradio-sinecrossConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-sinecrossConfigVersion.cmake
        DESTINATION ${package_dir})

configure_file(cmake/AfterInstall.cmake.in AfterInstall.cmake @ONLY)
install(SCRIPT ${PROJECT_BINARY_DIR}/AfterInstall.cmake)
configure_file(cmake/BeforeInstall.cmake.in BeforeInstall.cmake @ONLY)
add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -DBUILD_DIR=${PROJECT_BINARY_DIR}
                                    -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake VERBATIM)

math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-sinecross maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "A detector that reports when a signal crosses a reference sine, an interpolator
that rebuilds the signal, spectrum sinks, and the sinecross command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3 (>= 3.${PYTHON_VERSION_MINOR}), python3 (<< 3.${next_minor}), \
python3-numpy, python3-scipy, python3-matplotlib, python3-pyqtgraph, python3-soundfile, \
python3-charset-normalizer, python3-ijson, python3-lazy-loader, python3-serial, python3-threadpoolctl, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gr-osmosdr, libopenblas0-pthread")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst prerm triggers)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/cmake/deb/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
install(FILES cmake/deb/copyright TYPE DOC)
include(CPack)
