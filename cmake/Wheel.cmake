# Under pip: the library lies in the package, and the rest under the environment's own folders.

set(SINECROSS_PYTHON_DIR .)
set(CMAKE_INSTALL_LIBDIR gnuradio/sinecross/lib)
set(CMAKE_INSTALL_BINDIR ${SKBUILD_SCRIPTS_DIR})
set(CMAKE_INSTALL_DATAROOTDIR ${SKBUILD_DATA_DIR}/share)
set(CMAKE_PLATFORM_NO_VERSIONED_SONAME ON) # a wheel cannot hold symbolic links
