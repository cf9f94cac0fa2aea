# Provides the target gnuradio::gnuradio-sinecross.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's package needs it, even in a C++ project
find_dependency(Gnuradio 3.10)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-sinecrossTargets.cmake")
